package quantity_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/quantity"
)

func TestLALW(t *testing.T) {
	for _, c := range []struct {
		frequency, mean float64
		want            int
	}{
		{30, 10, 3}, {31, 10, 4}, {1, 10, 1}, {math.Nextafter(3, 4), 1, 3}, {5e-324, inf, 1},
		{0, 1, 0}, {1, 0, 0}, {-1, -1, 0}, {nan, 1, 0}, {1, nan, 0}, {inf, 0.5, math.MaxInt32},
	} {
		assert.Equal(t, c.want, quantity.LALW(c.frequency, c.mean), "%v", c)
	}
}

func TestApportion(t *testing.T) {
	assert.Equal(t, []int{3, 1, 1}, quantity.Apportion(5, []float64{60, 25, 15}))
	assert.Equal(t, []int{0, 1, 0}, quantity.Apportion(1, []float64{nan, 4, 4}))
	assert.Equal(t, []int{0, 0}, quantity.Apportion(3, []float64{0, -1}))
	assert.Equal(t, []int{0}, quantity.Apportion(-3, []float64{1}))
	assert.Empty(t, quantity.Apportion(3, nil))

	rapid.Check(t, func(t *rapid.T) {
		requests := append(rapid.SliceOf(rapid.Float64Range(0, 1e6)).Draw(t, "requests"), 1)
		copies, total, given := rapid.IntRange(0, math.MaxInt32).Draw(t, "copies"), 0.0, 0
		for _, r := range requests {
			total += r
		}
		for i, share := range quantity.Apportion(copies, requests) {
			assert.InDelta(t, float64(copies)*requests[i]/total, share, 1)
			given += share
		}
		assert.Equal(t, copies, given)
	})
}

func TestForAvailability(t *testing.T) {
	for _, c := range []struct {
		target, site float64
		want         int
	}{{0, 0.5, 1}, {0.9999, 0.99, 2}, {0.99991, 0.99, 3}, {0.99, 0.5, 7}, {0.999, 1, 1}} {
		got, err := quantity.ForAvailability(c.target, c.site)
		require.NoError(t, err)
		assert.Equal(t, c.want, got, "%v", c)
	}
	for _, c := range [][2]float64{{1, 0.9}, {-1, 0.9}, {nan, 0.9}, {0.9, 0}, {0.9, 2}, {0.9, nan}, {0.9, 1e-300}} {
		_, err := quantity.ForAvailability(c[0], c[1])
		assert.Error(t, err, "%v", c)
	}
}
