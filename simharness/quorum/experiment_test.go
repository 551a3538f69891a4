package quorum_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/loadbalance"
	"github.com/gridrep/gridrep/simharness/quorum"
)

var balancings = []quorum.Balancing{quorum.None, quorum.Permutation, quorum.Printed, quorum.Optimal}

func run(t *testing.T, e quorum.Experiment, balancing quorum.Balancing) quorum.Result {
	t.Helper()
	result, err := e.Run(t.Context(), balancing, 1)
	require.NoError(t, err)
	return result
}

func TestOneWriteByHand(t *testing.T) {
	got := run(t, quorum.Experiment{Nodes: 7, Items: 1, Transactions: 1}, quorum.None)
	assert.Equal(t, 1, got.Writes)
	assert.EqualValues(t, 3+2+2, got.Requests, "three queries, lock and unlock, two propagations")
	assert.EqualValues(t, 3, got.Busiest)
	assert.InDelta(t, 3.0/7, got.Consistency, 1e-15)
	assert.InDelta(t, 3.0/7, got.Freshness, 1e-15)
	assert.InDelta(t, 4*2, got.CoterieLoad, 0, "1/7 rounds to 0, so every node is at level 2")
	assert.Zero(t, got.HandoverCost)
}

func TestCostsByHand(t *testing.T) {
	// Two nodes at distance d: a write costs 2d, a read 3d, and a round to both nodes 2d.
	e := quorum.Experiment{Nodes: 2, Items: 1, Transactions: 1, Thresholds: &loadbalance.Thresholds{Medium: 1, High: 1}}
	write := run(t, e, quorum.Permutation)
	d := write.AccessCost / 2
	require.Positive(t, d)
	assert.Equal(t, 1, write.Rearrangements)
	assert.InDelta(t, 5*2*d, write.HandoverCost, 0, "probe, prepare, accept, announce and install")
	assert.InDelta(t, 12*d, write.Cost(), 0)
	e.ReadShare = 1
	assert.InDelta(t, 3*d, run(t, e, quorum.None).Cost(), 0)
}

func TestTheRootIsBusyAgainAfterBalancing(t *testing.T) {
	e := quorum.Experiment{Nodes: 15, Items: 1, Transactions: 1000, Clients: 1, ReadShare: 0.5}
	none, optimal := run(t, e, quorum.None), run(t, e, quorum.Optimal)
	assert.InDelta(t, 8*3, none.CoterieLoad, 0, "the root is on all 8 paths")
	assert.EqualValues(t, 3*1000, none.Busiest, "it answers a query, a lock and an unlock each time")
	assert.InDelta(t, 7+3, optimal.CoterieLoad, 0.5, "the last root goes to a leaf")
	assert.InDelta(t, 8*3, optimal.LoadInUse, 0)
	assert.Equal(t, 10, optimal.Rearrangements)
	assert.Less(t, optimal.Busiest, none.Busiest)
}

func TestOnlyPartialWritesMakeStaleReads(t *testing.T) {
	e := quorum.Experiment{Nodes: 31, Items: 1, Transactions: 3000, ReadShare: 0.5, FailureRate: 0.05, Periods: 50}
	stale := 0
	for _, balancing := range balancings {
		e.Clients = 1
		alone := run(t, e, balancing)
		assert.Zero(t, alone.PartialWrites, balancing)
		assert.Zero(t, alone.StaleReads, "%s: no rearrangement may lose a write", balancing)
		e.Clients = 8
		crowd := run(t, e, balancing)
		assert.Positive(t, crowd.PartialWrites, balancing)
		stale += crowd.StaleReads
		assert.Equal(t, e.Transactions, crowd.Reads+crowd.Writes+crowd.Aborts, balancing)
	}
	assert.Positive(t, stale)
}

func TestAbortsFollowAvailability(t *testing.T) {
	e := quorum.Experiment{Nodes: 3, Items: 1, Transactions: 2000, Periods: 2000, Clients: 1, FailureRate: 0.2}
	// The root and one of two leaves must be up. The margin is three standard deviations.
	assert.InDelta(t, 2000*(1-0.8*(1-0.2*0.2)), run(t, e, quorum.None).Aborts, 57)
	e.FailureRate, e.Transactions, e.Periods = 1, 20, 2
	dead := run(t, e, quorum.Optimal)
	assert.Equal(t, 20, dead.Aborts)
	assert.Zero(t, dead.Requests)
}

func TestLocksAbortTransactions(t *testing.T) {
	e := quorum.Experiment{Nodes: 7, Items: 1, Transactions: 500, Versions: 1, Clients: 16}
	one := run(t, e, quorum.None)
	e.Versions = 16
	assert.Positive(t, one.Aborts)
	assert.Zero(t, run(t, e, quorum.None).Aborts, "each client locks at most one version")
}

func TestCompareIsPairedAndRepeatable(t *testing.T) {
	e := quorum.Experiment{Nodes: 20, Items: 4, Transactions: 300, ReadShare: 0.5}
	var progress [][2]int
	c, err := e.Compare(t.Context(), quorum.CompareOptions{
		Seeds: 2, Workers: 3, Progress: func(done, total int) { progress = append(progress, [2]int{done, total}) },
	})
	require.NoError(t, err)
	assert.Equal(t, [][2]int{{1, 6}, {2, 6}, {3, 6}, {4, 6}, {5, 6}, {6, 6}}, progress)
	all := c.Results
	for i, balancing := range []quorum.Balancing{quorum.None, quorum.Permutation, quorum.Optimal} {
		assert.Equal(t, balancing, all[i].Balancing)
		assert.Equal(t, run(t, e, balancing), all[i].Runs[0])
		assert.NotEqual(t, all[i].Runs[0], all[i].Runs[1])
		for seed, r := range all[i].Runs {
			assert.Equal(t, all[0].Runs[seed].Reads, r.Reads, "the same transactions")
		}
		mean := (all[i].Runs[0].Cost() + all[i].Runs[1].Cost()) / 2
		assert.InDelta(t, mean, all[i].Estimate(quorum.CommunicationCost).Mean, 1e-6)
	}
}

func TestCompareStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := quorum.Experiment{Nodes: 3, Transactions: 10}.Compare(ctx, quorum.CompareOptions{
		Workers: 1, Progress: func(int, int) { cancel() },
	})
	require.ErrorIs(t, err, context.Canceled)
}

func TestBadExperiments(t *testing.T) {
	for want, e := range map[string]quorum.Experiment{
		"(?s)no nodes.*transactions 0":           {},
		"(?s)read share 2.*failure rate -1":      {Nodes: 1, Transactions: 1, ReadShare: 2, FailureRate: -1},
		"(?s)items -1.*versions 101.*clients -3": {Nodes: 1, Transactions: 1, Items: -1, Versions: 101, Clients: -3},
		"periods 6 is not from 1 to 5":           {Nodes: 1, Transactions: 5, Periods: 6},
		"more than 5000000 copies":               {Nodes: 50_000, Transactions: 1, Items: 101},
		"out of order": {
			Nodes: 1, Transactions: 1, Thresholds: &loadbalance.Thresholds{Medium: 2},
		},
	} {
		_, err := e.Run(t.Context(), quorum.None, 1)
		require.Error(t, err, want)
		assert.Regexp(t, want, err.Error())
	}
	_, err := quorum.Experiment{Nodes: 3, Transactions: 10}.Compare(t.Context(), quorum.CompareOptions{
		Balancings: []quorum.Balancing{"best"}, Seeds: -1, Workers: -1,
	})
	require.Error(t, err)
	assert.Regexp(t, `(?s)unknown balancing "best".*seeds -1.*workers -1`, err.Error())
}

func BenchmarkLargestExperiment(b *testing.B) {
	e := quorum.Experiment{Nodes: 5000, Transactions: 100_000, ReadShare: 0.5} // the last of the paper's table 1
	for _, balancing := range []quorum.Balancing{quorum.None, quorum.Permutation, quorum.Optimal} {
		b.Run(string(balancing), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := e.Run(b.Context(), balancing, 1)
				require.NoError(b, err)
			}
		})
	}
}
