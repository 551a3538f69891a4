package placement_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/placement"
)

func TestRouteCost(t *testing.T) {
	assert.InDelta(t, 2.00517, placement.RouteCost([]float64{1, 2}), 1e-5, "the sixth root of 65")
	assert.InDelta(t, 2.24492, placement.RouteCost([]float64{2, 2}), 1e-5, "the sixth root of 128")
	assert.InDelta(t, 3, placement.RouteCost([]float64{math.NaN(), 3, -5}), 0)
	assert.InEpsilon(t, 1e300, placement.RouteCost([]float64{1e300, 1}), 1e-9)
	assert.InDelta(t, math.MaxFloat64, placement.RouteCost([]float64{math.Inf(1), math.Inf(1)}), 0)
	assert.Zero(t, placement.RouteCost(nil))
}

func TestSaving(t *testing.T) {
	assert.InDelta(t, 1.5, placement.Saving(0.5, 2, 5), 0)
	assert.InDelta(t, math.MaxFloat64, placement.Saving(2, -1, math.Inf(1)), 0)
	assert.Zero(t, placement.Saving(0.5, 5, 2))
	assert.Zero(t, placement.Saving(-1, 5, 2))
	assert.Zero(t, placement.Saving(math.NaN(), 2, 5))
	assert.Zero(t, placement.Saving(0, 2, math.Inf(1)))
}
