package popularity_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/popularity"
)

var nan, inf = math.NaN(), math.Inf(1)

// Yusof (2014), figure 4.1. The paper prints 1.76 for D and 13.1 for E, which do not follow from its formula.
func TestLifetimeOfThePapersFiles(t *testing.T) {
	for name, c := range map[string]struct {
		history []int
		want    float64
	}{
		"A": {[]int{20, 15, 12, 10}, 7.9444},
		"B": {[]int{17, 20, 24, 15}, 15.0074},
		"C": {[]int{15, 13, 20, 30}, 39.0513},
		"D": {[]int{10, 5, 0, 0}, 0.5667},
		"E": {[]int{0, 25, 20, 18}, 15.3},

		"E with its leading zero as 1": {[]int{1, 25, 20, 18}, 160.2},
		"a burst":                      {[]int{1, 100, 1}, 50.005},
	} {
		assert.InDelta(t, c.want, popularity.Lifetime(c.history), 5e-5, name)
	}
}

func TestLifetimeOfOddHistories(t *testing.T) {
	for _, c := range []struct {
		history []float64
		want    float64
	}{
		{nil, 0},
		{[]float64{0, 0}, 0},
		{[]float64{7}, 7},
		{[]float64{0, 0, 7}, 7},
		{[]float64{nan, -3, 7}, 7},
		{[]float64{4, nan}, 0.25},
		{[]float64{4, -2}, 0.25},
		{[]float64{inf, inf}, math.MaxFloat64},
		{[]float64{1e-300, 1e300}, math.MaxFloat64},
	} {
		assert.InDelta(t, c.want, popularity.Lifetime(c.history), 0, "%v", c.history)
	}
	assert.InDelta(t, 50, popularity.Lifetime([]uint8{200, 100}), 0, "a fall in an unsigned type")
}

func TestLifetimeContinuesAGeometricSeries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		next, ratio := rapid.Float64Range(1, 1e6).Draw(t, "first"), rapid.Float64Range(0.1, 10).Draw(t, "ratio")
		var history []float64
		for range rapid.IntRange(2, 20).Draw(t, "length") {
			history, next = append(history, next), next*ratio
		}
		assert.InEpsilon(t, next, popularity.Lifetime(history), 1e-12)
	})
}

// Yusof (2014), section 4.1.2.
func TestWeightOfThePapersFiles(t *testing.T) {
	a, c := popularity.Lifetime([]int{20, 15, 12, 10}), popularity.Lifetime([]int{15, 13, 20, 30})
	assert.InDelta(t, 16.86, popularity.Weight([]popularity.Dependent{{a, 0.35}, {c, 0.33}, {a, 0.15}}), 0.005)
	assert.InDelta(t, 1.19, popularity.Weight([]popularity.Dependent{{a, 0.15}}), 0.005)
	assert.Zero(t, popularity.Weight(nil))
	assert.InDelta(t, 2, popularity.Weight([]popularity.Dependent{{nan, 1}, {-1, -1}, {inf, 0}, {4, 0.5}}), 0)
}

func TestAgeAndValue(t *testing.T) {
	assert.InDelta(t, 2.5, popularity.Age(6*time.Minute, time.Minute, 2*time.Minute), 0)
	assert.Zero(t, popularity.Age[int64](1, 2, 1))
	assert.Zero(t, popularity.Age[int64](2, 1, 0))
	assert.InDelta(t, 0x1p64, popularity.Age[int64](math.MaxInt64, math.MinInt64, 1), 0)

	assert.InDelta(t, 8, popularity.Value(15, 17, 4), 0)
	for _, age := range []float64{1, 0.5, 0, -2, nan} {
		assert.InDelta(t, 32, popularity.Value(15, 17, age), 0, "age %v", age)
	}
	assert.InDelta(t, 1, popularity.Value(nan, 2, 2), 0)
}

func TestFrequencyHalvesWithAge(t *testing.T) {
	assert.InDelta(t, 20.0/8+15.0/4+12.0/2+10, popularity.Frequency([]int{20, 15, 12, 10}), 0)
	assert.InDelta(t, 2, popularity.Frequency([]float64{8, nan, -1}), 0)
	assert.Zero(t, popularity.Frequency([]int{}))
}

func TestResultsAreFiniteAndNotNegative(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{nan, inf, -inf, 0, math.MaxFloat64, 5e-324}))
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(number, 4, 8).Draw(t, "x")
		for i, got := range []float64{
			popularity.Lifetime(x), popularity.Frequency(x), popularity.Value(x[0], x[1], x[2]),
			popularity.Weight([]popularity.Dependent{{x[0], x[1]}, {x[2], x[3]}}),
		} {
			assert.True(t, got >= 0 && got < inf, "result %d is %v", i, got)
		}
	})
}

func TestFormulasDoNotAllocate(t *testing.T) {
	history, dst, value := []uint32{20, 15, 12, 10}, make([]int, 0, 2), 0.0
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		weight := popularity.Weight([]popularity.Dependent{{popularity.Frequency(history), 1}})
		value = popularity.Value(popularity.Lifetime(history), weight, popularity.AvgWeight(popularity.Demand{3, 2}))
		popularity.Candidates(dst, []popularity.Demand{{3, 2}, {1, 1}})
	}))
	assert.Positive(t, value)
}
