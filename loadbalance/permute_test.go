package loadbalance_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/loadbalance"
)

// onALine returns the distances between nodes at these points.
func onALine(points ...float64) loadbalance.Cost {
	return func(from, to int) float64 { return math.Abs(points[from] - points[to]) }
}

func inOrder(size int) []int {
	order := make([]int, size)
	for i := range order {
		order[i] = i
	}
	return order
}

func drawLevels(t *rapid.T, most int) levels {
	size := rapid.IntRange(1, most).Draw(t, "size")
	mix := rapid.SliceOfN(rapid.SampledFrom(levels{1, 2, 3}), 1, 8).Draw(t, "mix")
	return rapid.SliceOfN(rapid.SampledFrom(mix), size, size).Draw(t, "levels")
}

// drawCost returns whole numbers, so that sums are exact.
func drawCost(t *rapid.T) loadbalance.Cost {
	table := rapid.SliceOfN(rapid.IntRange(0, 20), 101, 101).Draw(t, "costs")
	return func(from, to int) float64 { return float64(table[(31*from+to)%len(table)]) }
}

func TestPermuteByHand(t *testing.T) {
	for name, c := range map[string]struct {
		levels         levels
		cost           loadbalance.Cost
		prose, printed []int
	}{
		"the child in the middle moves up": {levels{3, 1, 1}, onALine(0, 1, 3), []int{1, 0, 2}, []int{1, 0, 2}},
		"so does the other":                {levels{3, 1, 1}, onALine(0, 3, 1), []int{2, 1, 0}, []int{2, 1, 0}},
		"the cheaper of two":               {levels{3, 1, 2}, onALine(0, 6, 5), []int{2, 1, 0}, []int{0, 1, 2}},
		"equal loads":                      {levels{2, 2, 2}, onALine(0, 1, 3), []int{0, 1, 2}, []int{1, 0, 2}},
		"the cost would rise":              {levels{2, 1, 3}, onALine(0, -5, 1), []int{0, 1, 2}, []int{1, 0, 2}},
		"likewise on the right":            {levels{2, 3, 1}, onALine(0, 1, -5), []int{0, 1, 2}, []int{2, 1, 0}},
		"one child":                        {levels{3, 1}, onALine(0, 1), []int{1, 0}, []int{0, 1}},
	} {
		prose, err := loadbalance.Permute(c.levels, c.cost)
		require.NoError(t, err)
		assert.Equal(t, c.prose, prose, name)
		printed, err := loadbalance.PermuteAsPrinted(c.levels, c.cost)
		require.NoError(t, err)
		assert.Equal(t, c.printed, printed, name)
	}
}

// slowCost adds up the write cost of each quorum.
func slowCost(order []int, cost loadbalance.Cost) (sum float64) {
	for leaf := len(order) / 2; leaf < len(order); leaf++ {
		quorum := []int{order[0]}
		for position := leaf; position > 0; position = (position - 1) / 2 {
			quorum = append(quorum, order[position])
		}
		sum += loadbalance.WriteCost(order[0], quorum, cost)
	}
	return sum
}

func TestPermutationProperties(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before, cost := drawLevels(t, 200), drawCost(t)
		prose, err := loadbalance.Permute(before, cost)
		require.NoError(t, err)
		printed, err := loadbalance.PermuteAsPrinted(before, cost)
		require.NoError(t, err)
		for _, order := range [][]int{prose, printed, loadbalance.Optimal(before)} {
			require.Equal(t, inOrder(len(before)), slices.Sorted(slices.Values(order)), "the set of nodes is kept")
			require.LessOrEqual(t, optimalLoad(before), loadbalance.CoterieLoad(loadbalance.Apply(before, order)))
		}
		require.InDelta(t, slowCost(prose, cost), loadbalance.CoterieCost(prose, cost), 0)
		require.LessOrEqual(t, slowCost(prose, cost), slowCost(inOrder(len(before)), cost))
		after := loadbalance.Apply(before, prose)
		require.LessOrEqual(t, loadbalance.CoterieLoad(after), loadbalance.CoterieLoad(before))
	})
}

func TestPermuteIgnoresTheUnitOfCost(t *testing.T) {
	costs := [][]float64{{0, 3, 1, 1}, {3, 0, 2, 2}, {1, 2, 0, 2}, {1, 2, 2, 0}}
	in := func(unit float64) ([]int, error) {
		return loadbalance.Permute([]loadbalance.Level{3, 3, 1, 2}, func(i, j int) float64 { return costs[i][j] / unit })
	}
	whole, err := in(1)
	require.NoError(t, err)
	tenths, err := in(10)
	require.NoError(t, err)
	require.Equal(t, whole, tenths)

	_, err = in(0)
	require.ErrorContains(t, err, "not finite")
}
