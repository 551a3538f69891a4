package quantity_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/quantity"
)

var nan, inf = math.NaN(), math.Inf(1)

// Yusof (2014), table 4.1.
var (
	paperValues = []float64{26, 30, 32, 31, 28, 20, 10, 15, 25, 22, 13, 9, 11, 8, 17}
	paperCopies = []int{1, 2, 1, 3, 4, 2, 3, 5, 1, 4, 1, 2, 3, 1, 1}
)

func TestTable42(t *testing.T) {
	assert.InDeltaSlice(t, []float64{
		0.088, 0.101, 0.108, 0.104, 0.094, 0.067, 0.034, 0.051, 0.084, 0.074, 0.044, 0.030, 0.037, 0.027, 0.057,
	}, quantity.Powers(nil, paperValues), 5e-4)
	assert.InDeltaSlice(t, []float64{
		0.029, 0.059, 0.029, 0.088, 0.118, 0.059, 0.088, 0.147, 0.029, 0.118, 0.029, 0.059, 0.088, 0.029, 0.029,
	}, quantity.Powers(nil, paperCopies), 5e-4)

	got, err := quantity.ENoR(paperValues, paperCopies, 2)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{
		0.4882, -0.2828, 0.8316, -1.2256, -2.3973, -0.8552, -2.4276, -4.1414,
		0.4310, -2.7407, -0.2559, -1.4848, -2.3704, -0.5421, -0.0269,
	}, got, 5e-5)

	for i, want := range []int{1, 0, 1, -1, -2, -1, -2, -4, 0, -3, 0, -2, -2, -1, 0} {
		assert.Equal(t, want, quantity.Round(got[i]), "File%d", i+1)
	}
	for _, i := range []int{11, 13} {
		assert.Zero(t, quantity.Target(paperCopies[i], got[i], 0, 9), "the paper loses File%d", i+1)
		assert.Equal(t, 1, quantity.Target(paperCopies[i], got[i], 1, 9))
	}
}

func TestOnlyABudgetKeepsTheTotalSteady(t *testing.T) {
	totals := func(threshold func(total int) float64) (all []int) {
		copies := slices.Clone(paperCopies)
		for range 4 {
			total := 0
			for _, n := range copies {
				total += n
			}
			all = append(all, total)
			changes, err := quantity.ENoR(paperValues, copies, threshold(total))
			require.NoError(t, err)
			for i, change := range changes {
				copies[i] = quantity.Target(copies[i], change, 1, math.MaxInt)
			}
		}
		return all
	}
	assert.Equal(t, []int{34, 20, 15, 15}, totals(func(int) float64 { return 2 }))
	assert.Equal(t, []int{34, 67, 136, 272}, totals(func(int) float64 { return 0.5 }))
	// The values sum to 297, so each file gets as many copies as its value.
	assert.Equal(t, []int{34, 297, 297, 297}, totals(func(n int) float64 { return quantity.Threshold(float64(n), 297) }))
}

func TestENoRInvariants(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := append(rapid.SliceOf(rapid.Float64Range(0, 1e9)).Draw(t, "values"), 1)
		copies := rapid.SliceOfN(rapid.IntRange(0, 100), len(values), len(values)).Draw(t, "copies")
		threshold := rapid.Float64Range(0.01, 100).Draw(t, "threshold")
		scale := rapid.Float64Range(1e-290, 1e299).Draw(t, "scale")
		got, err := quantity.ENoR(values, copies, threshold)
		require.NoError(t, err)

		var sum, total, value float64
		scaled := make([]float64, len(values))
		for i := range values {
			sum, total, value, scaled[i] = sum+got[i], total+float64(copies[i]), value+values[i], values[i]*scale
		}
		assert.InDelta(t, total*(1/threshold-1), sum, 1e-6)
		if total > 0 {
			assert.InDelta(t, (values[0]/value-threshold*float64(copies[0])/total)*total/threshold, got[0], 1e-6)
		}
		again, err := quantity.ENoR(scaled, copies, threshold)
		require.NoError(t, err)
		assert.InDeltaSlice(t, got, again, 1e-6)
	})
}

func TestENoROfOddInput(t *testing.T) {
	for _, c := range []struct {
		values []float64
		copies []int
		want   []float64
	}{
		{nil, nil, nil},
		{[]float64{0, 0}, []int{3, 1}, []float64{0, 0}},
		{[]float64{1, 2}, []int{0, 0}, []float64{0, 0}},
		{[]float64{math.MaxFloat64, math.MaxFloat64}, []int{3, 1}, []float64{-2, 0}},
		{[]float64{5e-324, 5e-324}, []int{3, 1}, []float64{-2, 0}},
	} {
		got, err := quantity.ENoR(c.values, c.copies, 2)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}
}

func TestENoRRefusesBadInput(t *testing.T) {
	_, err := quantity.ENoR([]float64{1}, nil, 1)
	require.ErrorContains(t, err, "1 values, but 0 counts")
	_, err = quantity.ENoR([]float64{1}, []int{-1}, 1)
	require.ErrorContains(t, err, "negative")
	for _, value := range []float64{-1, nan, inf} {
		_, err = quantity.ENoR([]float64{1, value}, []int{1, 1}, 1)
		require.ErrorContains(t, err, "of file 1")
	}
	for _, threshold := range []float64{0, -1, nan, inf, 5e-324} {
		_, err = quantity.ENoR([]float64{1}, []int{1}, threshold)
		require.ErrorContains(t, err, "threshold")
	}
}

func TestRoundRoundsTwice(t *testing.T) {
	for hundredths := range 100_000 {
		want := ((hundredths+5)/10 + 5) / 10
		require.Equal(t, want, quantity.Round(float64(hundredths)/100), hundredths)
		require.Equal(t, -want, quantity.Round(-float64(hundredths)/100), hundredths)
	}
}

func TestCountsOfOddInput(t *testing.T) {
	assert.Zero(t, quantity.Round(nan))
	assert.Equal(t, math.MaxInt32, quantity.Round(inf))
	assert.Equal(t, -math.MaxInt32, quantity.Round(-1e300))
	assert.Equal(t, 4, quantity.Target(2, 9, 1, 4))
	assert.Equal(t, 3, quantity.Target(2, 0, 3, 1))
	assert.Equal(t, math.MaxInt, quantity.Target(math.MaxInt, inf, 1, math.MaxInt))
	for _, c := range [][2]float64{{0, 5}, {5, 0}, {-1, -1}, {nan, 1}, {1, nan}, {inf, 1}, {1, inf}} {
		assert.InDelta(t, 1, quantity.Threshold(c[0], c[1]), 0, "%v", c)
	}
	assert.Equal(t, []float64{0, 0, 0.5, 0.5}, quantity.Powers(nil, []float64{nan, -1, inf, inf}))
}
