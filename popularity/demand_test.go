package popularity_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/popularity"
)

func TestAvgWeightLeavesOutFilesNobodyAskedFor(t *testing.T) {
	files := []popularity.Demand{{12, 2}, {0, 50}, {8, 2}, {4, 2}, {-1, 3}}
	assert.InDelta(t, 6, popularity.AvgWeight(files[0]), 0)
	assert.InDelta(t, 4, popularity.AvgWeight(files...), 0)
	assert.Equal(t, []int{0, 2}, popularity.Candidates(nil, files), "a weight equal to the grid's is enough")
}

func TestAvgWeightOfOddInput(t *testing.T) {
	huge := popularity.Demand{math.MaxInt64, 1}
	assert.Zero(t, popularity.AvgWeight())
	assert.InDelta(t, 5, popularity.AvgWeight(popularity.Demand{5, 0}), 0)
	assert.InDelta(t, 0x1p62, popularity.AvgWeight(huge, huge), 0)
	assert.Empty(t, popularity.Candidates(nil, []popularity.Demand{{0, 1}}))
}

func TestCandidatesTellsApartWhatFloatsCannot(t *testing.T) {
	assert.Equal(t, []int{1}, popularity.Candidates(nil, []popularity.Demand{{1 << 60, 8}, {1<<60 + 1, 8}}))
}

func TestCandidatesAgreesWithFractions(t *testing.T) {
	count := rapid.OneOf(rapid.Int64Range(1, 4), rapid.Int64Range(1, 1<<58))
	rapid.Check(t, func(t *rapid.T) {
		files := make([]popularity.Demand, rapid.IntRange(1, 12).Draw(t, "files"))
		var requests, copies int64
		for i := range files {
			files[i] = popularity.Demand{count.Draw(t, "requests"), count.Draw(t, "copies")}
			requests, copies = requests+files[i].Requests, copies+files[i].Copies
		}
		var want []int
		for i, f := range files {
			if big.NewRat(f.Requests, f.Copies).Cmp(big.NewRat(requests, copies)) >= 0 {
				want = append(want, i)
			}
		}
		assert.NotEmpty(t, want)
		assert.Equal(t, want, popularity.Candidates(nil, files))
	})
}

// Abdurrah and Xie, figure 3: the rows of site 1 for A, D and K.
func TestTableOfThePaper(t *testing.T) {
	const a, d, k, absent = 0, 3, 10, 11
	table := popularity.Table{
		{a, 1, 3, false}, {a, 2, 3, false}, {a, 4, 4, false},
		{d, 5, 1, true}, {d, 6, 2, true},
		{k, 1, 3, false}, {k, 2, 2, false}, {k, 2, -9, false},
	}
	assert.EqualValues(t, 4, table.Correlation(a, 4))
	assert.EqualValues(t, 2, table.Correlation(d, 6))
	assert.EqualValues(t, 10, table.GroupCorrelation(a))
	assert.EqualValues(t, 5, table.GroupCorrelation(k))
	assert.EqualValues(t, 3, table.Served(d))
	assert.Zero(t, table.GroupCorrelation(d))
	assert.Zero(t, table.Served(a))
	assert.Zero(t, table.GroupCorrelation(absent))
}
