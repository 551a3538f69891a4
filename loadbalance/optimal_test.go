package loadbalance_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/loadbalance"
)

var exactUpTo = flag.Int("exact-up-to", 32, "compare Optimal with a recursion on every mix of levels up to this size")

func optimalLoad(l levels) int {
	return loadbalance.CoterieLoad(loadbalance.Apply(l, loadbalance.Optimal(l)))
}

func TestSortingIsNotOptimal(t *testing.T) {
	l := levels{3, 1, 2, 2, 1}
	assert.Equal(t, 9, loadbalance.CoterieLoad(l))
	assert.Equal(t, 7, loadbalance.CoterieLoad(slices.Sorted(slices.Values(l))))
	assert.Equal(t, 6, optimalLoad(l))
}

func TestOptimalEdges(t *testing.T) {
	assert.Empty(t, loadbalance.Optimal(nil))
	assert.Equal(t, 1+3, optimalLoad(levels{9, 0, -1}))
	assert.Equal(t, []int{0, 1, 2}, loadbalance.Optimal(levels{1, 3, 2}))
	assert.Equal(t, []int{0, 1, 2}, loadbalance.Optimal(levels{1, 2, 3}))
}

func TestOptimalLetsNodesTakeTurnsAtTheRoot(t *testing.T) {
	for _, size := range []int{15, 100, 500} {
		nodes, busyRoot := inOrder(size), append(levels{3}, slices.Repeat(levels{1}, size-1)...)
		roots := map[int]bool{}
		for range 10 {
			roots[nodes[0]] = true
			nodes = loadbalance.Apply(nodes, loadbalance.Optimal(busyRoot))
		}
		assert.GreaterOrEqual(t, len(roots), 5, "of %d nodes; plain swaps would give 2", size)
	}
}

// bruteForce tries each distinct arrangement of l[from:].
func bruteForce(l levels, from int) int {
	least := loadbalance.CoterieLoad(l)
	for i := from; i < len(l); i++ {
		if !slices.Contains(l[from:i], l[i]) {
			l[from], l[i] = l[i], l[from]
			least = min(least, bruteForce(l, from+1))
			l[from], l[i] = l[i], l[from]
		}
	}
	return least
}

func TestOptimalEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := drawLevels(t, 11)
		require.Equal(t, bruteForce(l, 0), optimalLoad(l))
	})
}

// leastLoads returns the least load of the subtree at position, below nodes whose highest level is above, for each
// number of Medium and of High nodes in it. It tries every level at its root and every split between its children.
func leastLoads(size, position int, above loadbalance.Level, memo map[[2]int][][]int) [][]int {
	if position >= size {
		return [][]int{{0}}
	}
	nodes := 0
	for first, width := position, 1; first < size; first, width = 2*first+1, 2*width {
		nodes += min(width, size-first)
	}
	key := [2]int{nodes, int(above)} // the number of nodes fixes the shape
	if memo[key] != nil {
		return memo[key]
	}
	least := make([][]int, nodes+1)
	for medium := range least {
		least[medium] = slices.Repeat([]int{math.MaxInt}, nodes+1-medium)
	}
	for level, own := range map[loadbalance.Level][2]int{1: {0, 0}, 2: {1, 0}, 3: {0, 1}} {
		top := max(above, level)
		left, right := leastLoads(size, 2*position+1, top, memo), leastLoads(size, 2*position+2, top, memo)
		if nodes == 1 {
			left = [][]int{{int(top)}}
		}
		for m1, row1 := range left {
			for h1, load1 := range row1 {
				for m2, row2 := range right {
					sums := least[own[0]+m1+m2][own[1]+h1:]
					for h2, load2 := range row2 {
						sums[h2] = min(sums[h2], load1+load2)
					}
				}
			}
		}
	}
	memo[key] = least
	return least
}

func TestOptimalEqualsRecursionOverSubtrees(t *testing.T) {
	memo := map[[2]int][][]int{}
	for _, size := range append(inOrder(*exactUpTo + 1)[1:], 100) {
		for medium, row := range leastLoads(size, 0, 1, memo) {
			for high, want := range row {
				l := slices.Concat(slices.Repeat(levels{3}, high), slices.Repeat(levels{2}, medium),
					slices.Repeat(levels{1}, size-high-medium))
				require.Equal(t, want, optimalLoad(l), "%d nodes, %d medium, %d high", size, medium, high)
			}
		}
	}
}

func BenchmarkOptimal(b *testing.B) {
	for _, size := range []int{100, 5000, 1_000_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			random, l := rand.New(rand.NewPCG(1, 1)), make(levels, size)
			for i := range l {
				l[i] = loadbalance.Level(1 + random.IntN(3))
			}
			for b.Loop() {
				loadbalance.Optimal(l)
			}
		})
	}
}
