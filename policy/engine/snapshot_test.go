package engine_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

// busy leaves work in every phase, and notes of every kind. testdata/v1.snapshot was taken at its end.
const busy = `
	options timeout=10 grace=30 cooldown=60 backoff=5
	site a capacity=20 domain=dc1/rack1 labels=ssd
	site b capacity=2 domain=dc1/rack2
	site c domain=dc2/rack1
	link a b
	link a c gbps=10
	file old at=a,b pinned=a
	file late running at=a
	file large size=2 at=a
	count large b times=7
	want-copy late c
	want-copy large b evict=old
	plan
	> 1 copy late from a to c: wanted
	wait seconds=10
	rules running min=2 domains=2
	repair
	> 2 copy running from a to c: too few copies (1 against 2)
`

// afterBusy is how it goes on.
const afterBusy = `
	show large
	> at a b(pending)
	want-copy late b
	want-delete old a
	want-copy old c
	plan
	> refused copy late at b: too few free bytes (0 against 1)
	> refused delete old at a: the copy is pinned
	> 3 copy old from a to c: wanted
	done
	want-delete late c
	plan
	> refused delete late at c: too few seconds since the opposite action (10 against 60)
	wait seconds=19
	wait seconds=1
	> 4 delete old at b: makes room for another file
	done
	> 5 copy large from a to b: wanted
	show running
	> at a c
`

func snapshotOf(t *testing.T, e *engine.Engine) []byte {
	var buf bytes.Buffer
	require.NoError(t, e.Snapshot(&buf))
	return buf.Bytes()
}

func TestASnapshotGoesOnAsTheEngineWould(t *testing.T) {
	playScene(t, busy+afterBusy)
	playScene(t, busy+"restart"+afterBusy)
}

func TestVersion1StillOpens(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.snapshot")
	require.NoError(t, err)
	s := playScene(t, busy)
	s.engine, err = engine.Restore(bytes.NewReader(data), s.options)
	require.NoError(t, err)
	v := s.engine.View()
	assert.Equal(t, gridmodel.Site{Name: "a", Capacity: 20, Domain: "dc1/rack1", Labels: []string{"ssd"}}, v.Site(0))
	assert.Equal(t, []uint32{7, 0}, v.Counts(nil, 3))
	assert.Equal(t, uint64(1), s.engine.Stamp().Epoch)
	s.play(afterBusy)
}

func TestACutOrDamagedSnapshotIsRefused(t *testing.T) {
	data := snapshotOf(t, playScene(t, busy).engine)
	for i := range data {
		_, err := engine.Restore(bytes.NewReader(data[:i]), engine.Options{})
		require.ErrorIs(t, err, engine.ErrDamagedSnapshot)
		require.ErrorContains(t, err, "cut short")

		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		_, err = engine.Restore(bytes.NewReader(damaged), engine.Options{})
		require.ErrorIs(t, err, engine.ErrDamagedSnapshot, "byte %d", i)
	}
}

func framed(version uint32, body []byte) io.Reader {
	data := binary.BigEndian.AppendUint32([]byte("gridrep snapshot"), version)
	data = append(binary.BigEndian.AppendUint64(data, uint64(len(body))), body...)
	sum := sha256.Sum256(data)
	return bytes.NewReader(append(data, sum[:]...))
}

func TestARefusedSnapshotSaysWhy(t *testing.T) {
	broken := errors.New("broken")
	for says, c := range map[string]struct {
		r    io.Reader
		want error
	}{
		"2, and this build reads up to 1": {framed(2, nil), engine.ErrNewerSnapshot},
		"damaged: ":                       {framed(1, []byte("no gob")), engine.ErrDamagedSnapshot},
		"does not begin with":             {bytes.NewReader([]byte("sites: []")), engine.ErrDamagedSnapshot},
		"broken":                          {iotest.ErrReader(broken), broken},
	} {
		_, err := engine.Restore(c.r, engine.Options{})
		require.ErrorIs(t, err, c.want)
		require.ErrorContains(t, err, says)
	}
}

// tally counts the copies that it is told of, and saves that.
type tally struct{ added, loaded byte }

func (c *tally) Observe(policy.View, policy.Event) { c.added++ }
func (c *tally) MarshalBinary() ([]byte, error)    { return []byte{c.added}, nil }

func (c *tally) UnmarshalBinary(data []byte) error {
	c.loaded = data[0]
	return nil
}

func TestOnlyThePolicyOfTheSameNameGetsItsStateBack(t *testing.T) {
	named := func(name string, c *tally) engine.Options {
		return engine.Options{Policy: policy.Policy{Name: name, Observer: c, State: c}}
	}
	data := snapshotOf(t, mustEngine(t, evenGrid(2, 10, 3, 1), named("one", new(tally))))
	for name, want := range map[string]tally{"one": {loaded: 3}, "other": {added: 3}} {
		var got tally
		_, err := engine.Restore(bytes.NewReader(data), named(name, &got))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}

	o := engine.Options{Policy: policy.Policy{Name: "one", State: panicky{}}}
	_, err := engine.Restore(bytes.NewReader(data), o)
	require.ErrorIs(t, err, engine.ErrPolicy)
	require.ErrorIs(t, mustEngine(t, gridmodel.Spec{}, o).Snapshot(io.Discard), engine.ErrPolicy)
}
