package consistency_test

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/consistency"
)

func majority(size int) consistency.ClientOptions {
	return consistency.ClientOptions{System: must(consistency.Majority(size))}
}

func TestAFailedWriteDoesNotShareItsStamp(t *testing.T) {
	c := newCluster(1, 3, consistency.NodeOptions{})
	var stamps []consistency.Stamp
	r := c.register(edited(c.From(A), func(r *consistency.Request) {
		if r.Kind == consistency.KindPut && string(r.Version.Value) == "fails" {
			c.crash(B, C)
			stamps = append(stamps, r.Version.Stamp)
		}
	}), majority(3))
	_, err := r.Write(t.Context(), []byte("fails"))
	require.ErrorIs(t, err, consistency.ErrNoQuorum)
	require.Equal(t, []string{"fails"}, c.values(A))
	require.Greater(t, len(stamps), 1)
	require.Len(t, slices.Compact(stamps), 1, "retries keep their stamp")

	c.crash(A)
	c.restart(B, C)
	assert.Positive(t, must(r.Write(t.Context(), []byte("next"))).Version.Stamp.Compare(stamps[0]))
}

func TestAReadNeedsAWriteQuorumOnlyForAnUnsettledVersion(t *testing.T) {
	options := consistency.ClientOptions{System: must(consistency.ReadOneWriteAll(3))}
	c := newCluster(1, 4, consistency.NodeOptions{})
	r := c.register(c.From(A), options)
	readAlone := func(id consistency.NodeID) (consistency.Result, error) {
		defer c.restart(ids(4)...)
		c.crash(slices.Delete(ids(4), int(id), int(id)+1)...)
		return r.Read(t.Context())
	}
	must(r.Write(t.Context(), []byte("whole")))
	assert.Equal(t, "whole", string(must(readAlone(C)).Version.Value))
	require.NoError(t, r.Rearrange(t.Context(), 0, []consistency.NodeID{A, B, D}))
	assert.Equal(t, "whole", string(must(readAlone(D)).Version.Value))

	c.tell(A, consistency.Request{Kind: consistency.KindPut, Epoch: 1, Version: version(99, "half")})
	_, err := readAlone(A)
	require.ErrorIs(t, err, consistency.ErrNoQuorum, "a later read from B could miss it")
	assert.Equal(t, "whole", string(must(readAlone(B)).Version.Value))
}

func TestKeysMustBeText(t *testing.T) {
	c := newCluster(1, 1, consistency.NodeOptions{})
	client := must(consistency.NewClient(c.From(A), ids(1), consistency.ClientOptions{}))
	_, err := client.Register("\xff").Write(t.Context(), nil)
	require.EqualError(t, err, `write "\xff": the key is not valid UTF-8`)
}

type failingDisk struct {
	consistency.MemoryStorage
	err error
}

func (d *failingDisk) Save(ctx context.Context, key consistency.Key, record consistency.Record) error {
	if d.err != nil {
		return d.err
	}
	return d.MemoryStorage.Save(ctx, key, record)
}

func TestANodeAcknowledgesOnlyWhatItSaved(t *testing.T) {
	c, disk := newCluster(1, 1, consistency.NodeOptions{}), new(failingDisk)
	c.Attach(A, must(consistency.NewNode(consistency.NodeOptions{Storage: disk})))
	r := c.register(c.From(A), majority(1))
	must(r.Write(t.Context(), []byte("saved")))
	disk.err = errors.New("disk full")
	_, err := r.Write(t.Context(), []byte("lost"))
	require.ErrorIs(t, err, consistency.ErrNoQuorum)
	require.ErrorIs(t, err, disk.err)
	assert.Equal(t, "saved", valueOf(t, r))
}

func TestANodeRefusesMalformedRequests(t *testing.T) {
	node := must(consistency.NewNode(consistency.NodeOptions{}))
	for _, request := range []consistency.Request{
		{}, {Kind: 99}, {Kind: consistency.KindAccept},
		{Kind: consistency.KindQuery, Handover: &consistency.Handover{}},
	} {
		_, err := node.Handle(t.Context(), request)
		assert.Error(t, err, "%+v", request)
	}
}

func TestValuesAreCopied(t *testing.T) {
	c := newCluster(1, 3, consistency.NodeOptions{})
	r, buffer := c.register(c.From(A), majority(3)), []byte("abc")
	must(r.Write(t.Context(), buffer))
	buffer[0] = 'x'
	must(r.Read(t.Context())).Version.Value[1] = 'y'
	assert.Equal(t, "abc", valueOf(t, r))
}

func TestAClientAvoidsASilentNodeAndSpreadsItsLoad(t *testing.T) {
	c := newCluster(1, 5, consistency.NodeOptions{})
	c.crash(A)
	var asked [5]int
	counted := sendFunc(func(ctx context.Context, to []consistency.NodeID, r consistency.Request) (replies, error) {
		for _, id := range to {
			asked[id]++
		}
		return c.From(B).Send(ctx, to, r)
	})
	r := c.register(counted, majority(5))
	for range 400 {
		must(r.Read(t.Context()))
	}
	assert.Equal(t, 1, asked[A])
	assert.InDeltaSlice(t, []int{300, 300, 300, 300}, asked[B:], 40, "each read takes three of the four")
}

func TestOneRegisterServesManyGoroutines(t *testing.T) {
	c := newCluster(1, 5, consistency.NodeOptions{})
	options := majority(5)
	options.Attempts = 1000
	call := func(ctx context.Context, to consistency.NodeID, r consistency.Request) (consistency.Reply, error) {
		got, err := c.From(A).Send(ctx, []consistency.NodeID{to}, r)
		return got[0], err
	}
	r := c.register(consistency.CallFunc(call), options)
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for i := range 50 {
				wrote := must(r.Write(t.Context(), []byte(strconv.Itoa(i)))).Version.Stamp
				assert.GreaterOrEqual(t, must(r.Read(t.Context())).Version.Stamp.Compare(wrote), 0)
			}
		})
	}
	for epoch := range consistency.Epoch(20) {
		require.NoError(t, r.Rearrange(t.Context(), epoch, swapped(ids(5), A, consistency.NodeID(epoch%5))))
	}
	workers.Wait()
	assert.Equal(t, "49", valueOf(t, r))
}

func TestNetworkFaults(t *testing.T) {
	// arrivals sends one Put under faults, and reports whether it was answered, arrived at once, and arrived later.
	arrivals := func(faults consistency.Faults, side ...consistency.NodeID) [3]bool {
		c := newCluster(1, 2, consistency.NodeOptions{})
		require.NoError(t, c.SetFaults(faults))
		c.Partition(side...)
		put := consistency.Request{Kind: consistency.KindPut, Key: "k", Version: version(1, "v")}
		_, err := c.From(A).Send(t.Context(), []consistency.NodeID{B}, put)
		atOnce := c.values(B) != nil
		require.NoError(t, c.disks[B].Save(t.Context(), "k", consistency.Record{}))
		require.NoError(t, c.SetFaults(consistency.Faults{}))
		for range 1000 {
			c.status(A)
		}
		return [3]bool{err == nil, atOnce, c.values(B) != nil}
	}
	assert.Equal(t, [3]bool{true, true, false}, arrivals(consistency.Faults{}, A, B))
	assert.Equal(t, [3]bool{false, false, false}, arrivals(consistency.Faults{}, A))
	assert.Equal(t, [3]bool{false, false, true}, arrivals(consistency.Faults{Delay: 1}))
	assert.Equal(t, [3]bool{true, true, true}, arrivals(consistency.Faults{Repeat: 1}))
	assert.False(t, arrivals(consistency.Faults{Drop: 1})[0])
}
