package stats_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/simharness/internal/stats"
	"github.com/gridrep/gridrep/simharness/report"
)

func Example() {
	before, after := []float64{100, 200, 300}, []float64{91, 190, 289}
	saved := stats.Difference(before, after)
	fmt.Printf("%.1f ± %.1f, %t\n", saved.Mean, saved.CI95, saved.Excludes(0))
	// Output: 10.0 ± 2.5, true
}

// The factors are from a table of Student's t: 12.706 for one degree of freedom, 4.303 for two, 2.776 for four.
func TestAgainstHandCalculation(t *testing.T) {
	for name, c := range map[string]struct{ got, want report.Estimate }{
		"two":  {stats.Mean([]float64{1, 3}), report.Estimate{Mean: 2, CI95: 12.706, N: 2}},
		"five": {stats.Mean([]float64{1, 2, 3, 4, 5}), report.Estimate{Mean: 3, CI95: 2.776 * math.Sqrt(0.5), N: 5}},
		"difference, with a sample unpaired": {
			stats.Difference([]float64{11, 22, 33, 99}, []float64{10, 20, 30}),
			report.Estimate{Mean: 2, CI95: 4.303 / math.Sqrt(3), N: 3},
		},
		"ratio, with residuals -1, 0, 1": {
			stats.Ratio([]float64{4, 10, 16}, []float64{10, 20, 30, 99}),
			report.Estimate{Mean: 0.5, CI95: 4.303 / math.Sqrt(3) / 20, N: 3},
		},
	} {
		assert.InDelta(t, c.want.Mean, c.got.Mean, 1e-12, name)
		assert.InEpsilon(t, c.want.CI95, c.got.CI95, 2e-4, name)
		assert.Equal(t, c.want.N, c.got.N, name)
	}
}

func TestFewOrEqualSamples(t *testing.T) {
	assert.Zero(t, stats.Mean(nil))
	assert.Zero(t, stats.Difference(nil, []float64{1}))
	assert.Equal(t, report.Estimate{Mean: 7, N: 1}, stats.Mean([]float64{7}))
	assert.Equal(t, report.Estimate{Mean: 0.1, N: 3}, stats.Mean([]float64{0.1, 0.1, 0.1}))
	assert.Equal(t, report.Estimate{Mean: 2, N: 1}, stats.Ratio([]float64{6}, []float64{3}))
	assert.False(t, stats.Mean([]float64{7}).Excludes(0))
	assert.True(t, stats.Mean([]float64{7, 7}).Excludes(0))
	assert.False(t, stats.Mean([]float64{7, 7}).Excludes(7))
	for _, e := range []report.Estimate{
		stats.Ratio(nil, nil), stats.Ratio([]float64{1, 2}, []float64{0, 0}), stats.Mean([]float64{1, math.NaN()}),
	} {
		assert.True(t, math.IsNaN(e.Mean))
		assert.False(t, e.Excludes(1))
	}
}

func TestIntervalsMissTheTruthOneTimeInTwenty(t *testing.T) {
	const trials, seeds = 4000, 6
	random := rand.New(rand.NewPCG(1, 2))
	misses := map[string]float64{}
	for range trials {
		a, b := make([]float64, seeds), make([]float64, seeds)
		for i := range seeds {
			luck := 10 * random.NormFloat64()
			a[i], b[i] = 60+luck+3*random.NormFloat64(), 100+luck+3*random.NormFloat64()
		}
		for name, missed := range map[string]bool{
			"mean":       stats.Mean(a).Excludes(60),
			"difference": stats.Difference(a, b).Excludes(-40),
			"ratio":      stats.Ratio(a, b).Excludes(0.6),
		} {
			if missed {
				misses[name] += 1.0 / trials
			}
		}
	}
	assert.InDeltaMapValues(t, map[string]float64{"mean": 0.05, "difference": 0.05, "ratio": 0.05}, misses, 0.012)
}
