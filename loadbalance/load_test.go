package loadbalance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/loadbalance"
)

type levels = []loadbalance.Level

func TestLoads(t *testing.T) {
	assert.Equal(t, 8, loadbalance.CoterieLoad(levels{2, 3, 2, 2, 1}), "figure 4")
	assert.Equal(t, 3, loadbalance.QuorumLoad(levels{2, 3, 1}))
	assert.Equal(t, 3, loadbalance.QuorumLoad(levels{7}))
	assert.Equal(t, 1+3, loadbalance.CoterieLoad(levels{-5, 0, 9}))
	assert.Equal(t, 2, loadbalance.CoterieLoad(levels{1, 2}), "a parent with one child is no leaf")
	assert.Zero(t, loadbalance.CoterieLoad(nil))
}

func TestThresholds(t *testing.T) {
	thresholds, err := loadbalance.DefaultThresholds(1000, 500)
	require.NoError(t, err)
	var got levels
	for accesses := range 7 {
		got = append(got, thresholds.Level(accesses))
	}
	assert.Equal(t, levels{1, 1, 2, 2, 2, 3, 3}, got)
}

func TestCosts(t *testing.T) {
	cost := func(from, to int) float64 { return float64(10*from + to) }
	quorum := []int{1, 2, 3}
	assert.InDelta(t, 2*((21+23)+(12+32)), loadbalance.WriteCost(2, quorum, cost), 0)
	assert.InDelta(t, 2*((12+32)+(21+23)+(12+32)), loadbalance.ReadCost(2, quorum, cost), 0)
	// The quorums are {0, 1, 3} and {0, 2}.
	assert.InDelta(t, 2*(11+33)+1*22, loadbalance.CoterieCost([]int{0, 1, 2, 3}, cost), 0)
}

func TestBadInput(t *testing.T) {
	_, err := loadbalance.DefaultThresholds(10, 0)
	require.ErrorContains(t, err, "no nodes")
	_, err = loadbalance.Permute(nil, onALine())
	require.ErrorContains(t, err, "no nodes")
	_, err = loadbalance.PermuteAsPrinted(levels{0, 2, 4}, nil)
	require.EqualError(t, err,
		"node 0 has level 0, which is outside 1 to 3\nnode 2 has level 4, which is outside 1 to 3\nno cost function")
}
