package consistency_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/consistency"
)

func relaxed(size int) consistency.ClientOptions {
	return consistency.ClientOptions{System: must(consistency.Path(size)), Mode: consistency.Relaxed}
}

func (c *cluster) status(id consistency.NodeID) consistency.Status {
	return c.tell(id, consistency.Request{Kind: consistency.KindQuery}).Status
}

// newFigure3 returns the paper's seven nodes, with versions 2, 4 and 6 under the locks that give its states.
func newFigure3(t *testing.T, seed uint64) *cluster {
	t.Helper()
	c := newCluster(seed, 7, consistency.NodeOptions{Versions: 3})
	for _, id := range ids(7) {
		for _, v := range []consistency.Version{version(2, "val2"), version(4, "val4"), version(6, "val6")} {
			c.tell(id, consistency.Request{Kind: consistency.KindPut, Version: v})
			if figure3[id] == blocked || figure3[id] == occupied && v.Stamp.Counter == 2 {
				c.tell(id, consistency.Request{Kind: consistency.KindLockRead, Lock: v.Stamp})
			}
		}
		require.Equal(t, figure3[id], c.status(id))
	}
	return c
}

func TestFigure3Write(t *testing.T) {
	for seed := range uint64(8) {
		c := newFigure3(t, seed)
		result := must(c.register(c.From(A), relaxed(7)).Write(t.Context(), []byte("val9")))
		assert.Equal(t, []consistency.NodeID{B, A, D}, result.Quorum)
		assert.Equal(t, []string{"val9", "val6", "val4"}, c.values(B), "the oldest is replaced")
		assert.Equal(t, []string{"val9", "val6", "val4"}, c.values(D))
		assert.Equal(t, []string{"val9", "val6", "val2"}, c.values(A), "a locked version stays")
		assert.Equal(t, []string{"val6", "val4", "val2"}, c.values(G))
		assert.Equal(t, free, c.status(B))
	}
}

func TestFigure3Read(t *testing.T) {
	c := newFigure3(t, 1)
	c.tell(D, consistency.Request{Kind: consistency.KindPut, Version: version(8, "val8")})
	assert.Equal(t, "val8", valueOf(t, c.register(c.From(A), relaxed(7))))
	assert.Equal(t, "val8", c.values(A)[0])
	assert.Equal(t, []string{"val8", "val6", "val4"}, c.values(B))
	assert.Equal(t, free, c.status(D))
}

func TestTheLockOfADeadClientExpires(t *testing.T) {
	var now time.Time
	c := newCluster(1, 3, consistency.NodeOptions{Lease: time.Minute, Now: func() time.Time { return now }})
	life, transport := dyingAfter(t.Context(), c.From(A), 3) // two queries and the lock
	_, err := c.register(transport, relaxed(3)).Write(life, []byte("dead"))
	require.Error(t, err)

	r := c.register(c.From(A), relaxed(3))
	now = now.Add(time.Minute - 1)
	_, err = r.Write(t.Context(), []byte("live"))
	require.ErrorIs(t, err, consistency.ErrNoQuorum)

	now = now.Add(1)
	must(r.Write(t.Context(), []byte("live")))
	assert.Equal(t, "live", valueOf(t, r))
}

func TestPropagationPassesOverANodeThatIsBeingWritten(t *testing.T) {
	c := newCluster(1, 3, consistency.NodeOptions{Versions: 2})
	c.tell(A, consistency.Request{Kind: consistency.KindLockWrite, Version: version(1, "first")})
	r := c.register(c.From(A), relaxed(3))
	result, err := r.Write(t.Context(), []byte("second"))
	require.ErrorIs(t, err, consistency.ErrPartial)
	assert.Equal(t, []string{"first"}, c.values(A))
	assert.Equal(t, []string{"second"}, c.values(result.Quorum[0]))

	c.crash(result.Quorum[0])
	assert.Equal(t, "first", valueOf(t, r), "the other path has not seen it")
}
