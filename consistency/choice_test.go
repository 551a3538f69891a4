package consistency_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/consistency"
)

const free, occupied, blocked = consistency.Free, consistency.Occupied, consistency.Blocked

// The nodes in the paper's figures.
const A, B, C, D, E, F, G = 0, 1, 2, 3, 4, 5, 6

var figure3 = []consistency.Status{occupied, free, blocked, free, blocked, blocked, free}

func TestChoosePath(t *testing.T) {
	for name, c := range map[string]struct {
		states   []consistency.Status
		selected int
		path     []int
	}{
		"figure 3": {figure3, B, []int{A, B, D}},
		"nearest free node is cut off": {
			[]consistency.Status{occupied, free, occupied, blocked, blocked, occupied, free}, G, []int{A, C, G},
		},
		"fewest occupied": {
			[]consistency.Status{free, occupied, free, occupied, occupied, occupied, free}, A, []int{A, C, G},
		},
		"no free node": {[]consistency.Status{occupied, blocked, occupied}, A, []int{A, C}},
		"blocked root": {states: []consistency.Status{blocked, free, free}},
		"no nodes":     {},
	} {
		selected, path := consistency.ChoosePath(c.states)
		assert.Equal(t, c.path, path, name)
		assert.Equal(t, c.selected, selected, name)
	}
}

// chooseSlowly tries every node against every path, in the paper's order.
func chooseSlowly(states []consistency.Status) (selected int, best []int, fewest int) {
	for _, wanted := range []consistency.Status{free, occupied} {
		for node, state := range states {
			for leaf := len(states) / 2; leaf < len(states) && state == wanted; leaf++ {
				path := []int{leaf}
				for path[0] > 0 {
					path = slices.Insert(path, 0, (path[0]-1)/2)
				}
				n := count(states, path)
				if slices.Contains(path, node) && n[blocked] == 0 && (best == nil || n[occupied] < fewest) {
					best, fewest = path, n[occupied]
				}
			}
			if best != nil {
				return node, best, fewest
			}
		}
	}
	return 0, nil, 0
}

func count(states []consistency.Status, path []int) (n [3]int) {
	for _, position := range path {
		n[states[position]]++
	}
	return n
}

func TestChoosePathAgreesWithSlowSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		status := rapid.SampledFrom([]consistency.Status{occupied, occupied, free, blocked})
		states := rapid.SliceOfN(status, 1, 31).Draw(t, "states")
		wantSelected, wantPath, fewest := chooseSlowly(states)
		selected, path := consistency.ChoosePath(states)
		require.Equal(t, wantSelected, selected)
		require.Equal(t, wantPath == nil, path == nil)
		if path != nil {
			require.Contains(t, path, selected)
			require.True(t, inTree(len(states), 0, setOf(path), false))
			require.Equal(t, [3]int{len(path) - fewest, fewest, 0}, count(states, path))
		}
	})
}

func TestMeasures(t *testing.T) {
	// Of R0..R6, R4, R5 and R6 are fresh. R3 is not: 6-3 is not below 6/2.
	newest := []int{6, 6, 5, 4, 3, 2, 0, 0}
	assert.InDelta(t, 2.0/8, consistency.Consistency(newest, 6), 0)
	assert.InDelta(t, 4.0/8, consistency.Freshness(newest, 6), 0)
	assert.InDelta(t, 1.0/2, consistency.Freshness([]int{3, 2}, 5), 0, "5-3 is below 2.5")
	assert.InDelta(t, 1, consistency.Freshness([]int{0, 0}, 0), 0, "the newest is always fresh")
	assert.Zero(t, consistency.Consistency(nil, 0))
}
