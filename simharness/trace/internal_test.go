package trace

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestCellsAgreeWithEncodingCSV(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.StringOf(rapid.RuneFrom([]rune("a,;\t\"\n é"))), 1, 5).Draw(t, "cells")
		var row strings.Builder
		w := csv.NewWriter(&row)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "separator")
		require.NoError(t, w.WriteAll([][]string{want}))

		cells, err := splitCells(nil, []byte(strings.TrimSuffix(row.String(), "\n")), byte(w.Comma))
		require.NoError(t, err)
		require.Len(t, cells, len(want))
		for i, cell := range cells {
			assert.Equal(t, strings.TrimSpace(want[i]), string(cell))
		}
	})
}

func TestJobsAreForgottenOnlyWhenIdle(t *testing.T) {
	const busy, idle = 1, 2
	var j jobs
	j.number(busy)
	j.number(idle)
	for i := range uint64(3 * jobMemory) {
		j.number(100 + i)
		if i%jobMemory == jobMemory-1 {
			assert.Equal(t, 0, j.number(busy))
		}
	}
	assert.Equal(t, 3*jobMemory+2, j.number(idle))
	assert.LessOrEqual(t, len(j.recent)+len(j.older), 2*jobMemory)
}

func TestIDsAgreeWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, want := newIDs(), map[uint64]int{}
		stride := rapid.Uint64().Draw(t, "stride")
		for _, step := range rapid.SliceOfN(rapid.Uint64Range(0, 400), 300, 600).Draw(t, "steps") {
			id := step * stride
			if _, seen := want[id]; !seen {
				want[id] = len(want)
			}
			require.Equal(t, want[id], table.number(id))
			require.Equal(t, id, table.all[want[id]])
		}
	})
}
