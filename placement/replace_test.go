package placement_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/popularity"
)

// Abdurrah and Xie, figure 3. Both sites are full, with seven files each.
func TestFigure3(t *testing.T) {
	type rows map[gridmodel.FileID][]int64
	for _, site := range []struct {
		holds, wants, ends string
		local, served      rows
	}{
		{
			"ABCDEFG", "KL", "ABCDEKL",
			rows{'A': {3, 3, 4}, 'B': {3, 4, 4}, 'C': {2, 2}, 'K': {3, 2}, 'L': {2, 2}},
			rows{'D': {1, 2}, 'E': {2, 1}, 'F': {1}, 'G': {1}},
		},
		{
			"HICKLMN", "DE", "CDEHIKL",
			rows{'H': {4, 4, 3}, 'I': {3, 4, 4}, 'C': {2, 2}, 'D': {1, 2}, 'E': {2, 1}},
			rows{'K': {3, 2}, 'L': {2, 2}, 'M': {1}, 'N': {1}},
		},
	} {
		var table popularity.Table
		for remote, part := range map[bool]rows{false: site.local, true: site.served} {
			for file, counts := range part {
				for job, n := range counts {
					table = append(table,
						popularity.Entry{File: file, Job: gridmodel.JobID(job), Accesses: n, Remote: remote})
				}
			}
		}
		holds := []rune(site.holds)
		for _, wanted := range site.wants {
			var residents []placement.Resident
			for _, name := range holds {
				file := gridmodel.FileID(name)
				residents = append(residents,
					placement.Resident{Size: 1, Local: table.GroupCorrelation(file), Served: table.Served(file)})
			}
			victims, replicate := placement.Replace(nil, residents, 1, table.GroupCorrelation(gridmodel.FileID(wanted)))
			require.True(t, replicate)
			require.Len(t, victims, 1)
			holds[victims[0]] = wanted
		}
		slices.Sort(holds)
		assert.Equal(t, site.ends, string(holds))
	}
}

func TestReplace(t *testing.T) {
	residents := []placement.Resident{{5, 9, 0}, {2, 3, 0}, {0, 0, 0}, {2, 1, 7}}
	for name, c := range map[string]struct {
		short     gridmodel.Bytes
		accesses  int64
		victims   []int
		replicate bool
	}{
		"there is room":           {0, 0, nil, true},
		"equal accesses win":      {2, 1, []int{3}, true},
		"fewer accesses lose":     {2, 0, nil, false},
		"two victims":             {3, 4, []int{3, 1}, true},
		"each is less, not both":  {3, 3, nil, false},
		"it can never fit":        {10, math.MaxInt64, nil, false},
		"negative accesses are 0": {1, math.MinInt64, nil, false},
	} {
		victims, replicate := placement.Replace([]int{-1}, residents, c.short, c.accesses)
		assert.Equal(t, append([]int{-1}, c.victims...), victims, name)
		assert.Equal(t, c.replicate, replicate, name)
	}
	huge := placement.Resident{Size: 1, Local: math.MaxInt64}
	_, replicate := placement.Replace(nil, []placement.Resident{huge, huge}, 2, math.MaxInt64)
	assert.False(t, replicate)
}
