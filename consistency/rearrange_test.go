package consistency_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/consistency"
)

func valueOf(t *testing.T, r *consistency.Register) string {
	t.Helper()
	result, err := r.Read(t.Context())
	require.NoError(t, err)
	return string(result.Version.Value)
}

// Write to {A, B, D}, swap A with C and then with F, and read from {C, F, G}.
func TestSwapsLoseAWriteOnlyWithoutHandover(t *testing.T) {
	readAfterSwaps := func(edit func(*consistency.Request)) string {
		c := newCluster(1, 7, consistency.NodeOptions{})
		r := c.register(edited(c.From(A), edit), relaxed(7))
		c.crash(C, E)
		require.Equal(t, []consistency.NodeID{A, B, D}, must(r.Write(t.Context(), []byte("kept"))).Quorum)
		c.restart(C, E)
		first := swapped(ids(7), A, C)
		require.NoError(t, r.Rearrange(t.Context(), 0, first))
		require.NoError(t, r.Rearrange(t.Context(), 1, swapped(first, A, F)))
		c.crash(A, B)
		result := must(r.Read(t.Context()))
		require.Equal(t, []consistency.NodeID{C, F, G}, result.Quorum)
		return string(result.Version.Value)
	}
	assert.Empty(t, readAfterSwaps(withoutHandover))
	assert.Equal(t, "kept", readAfterSwaps(func(*consistency.Request) {}))
}

func TestARearrangerCanDieAtAnyMessage(t *testing.T) {
	for _, system := range trialSystems() {
		options, size := consistency.ClientOptions{System: system}, system.Size()
		next := ids(2 * size)[size:]
		for messages, finished := 0, false; !finished; messages++ {
			c := newCluster(1, 2*size, consistency.NodeOptions{})
			old := c.register(c.From(0), options)
			must(old.Write(t.Context(), []byte("before")))
			life, transport := dyingAfter(t.Context(), c.From(0), messages)
			finished = c.register(transport, options).Rearrange(life, 0, next) == nil

			require.Equal(t, "before", valueOf(t, old))
			must(old.Write(t.Context(), []byte("after")))
			require.NoError(t, c.register(c.From(0), options).Rearrange(t.Context(), 0, next))
			c.crash(ids(size)...)
			late := consistency.ClientOptions{System: system, Contacts: next}
			require.Equal(t, "after", valueOf(t, c.register(c.From(0), late)))
		}
	}
}

func TestAStaleClientFindsTheLayoutWhenItsRootIsGone(t *testing.T) {
	c := newCluster(1, 3, consistency.NodeOptions{})
	stale, r := c.register(c.From(A), relaxed(3)), c.register(c.From(A), relaxed(3))
	require.NoError(t, r.Rearrange(t.Context(), 0, []consistency.NodeID{B, C, A}))
	c.crash(A)
	must(r.Write(t.Context(), []byte("new")))
	assert.Equal(t, "new", valueOf(t, stale))
}

func TestRearrangeRefuses(t *testing.T) {
	c := newCluster(1, 3, consistency.NodeOptions{})
	r := c.register(c.From(A), consistency.ClientOptions{System: must(consistency.ReadOneWriteAll(3))})
	require.ErrorContains(t, r.Rearrange(t.Context(), 0, ids(2)), "2 nodes for the 3 positions")
	require.ErrorContains(t, r.Rearrange(t.Context(), 5, ids(3)), "no epoch 5")
	require.ErrorIs(t, r.Rearrange(t.Context(), 0, []consistency.NodeID{A, B, 99}), consistency.ErrNoQuorum)
	assert.Equal(t, consistency.Layout{Nodes: ids(3)}, must(r.Layout(t.Context())))

	require.NoError(t, r.Rearrange(t.Context(), 0, swapped(ids(3), A, B)))
	require.ErrorIs(t, r.Rearrange(t.Context(), 0, swapped(ids(3), A, C)), consistency.ErrSuperseded)
}
