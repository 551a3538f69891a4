package policy_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

func TestViewCountsWorkUnderWay(t *testing.T) {
	w := worldOf(t, smallSpec("east", "east"))
	v := w.View()
	w.Grid.PutCopy(red, east, gridmodel.Withdrawn)
	w.Grid.PutCopy(red, west, gridmodel.Pending)
	assert.False(t, v.Has(red, east))
	assert.True(t, v.Has(red, west))
	assert.EqualValues(t, 1, v.Free(east))
	assert.EqualValues(t, 1, v.Free(west))
	assert.Equal(t, 2, v.Replicas(red))

	w.Grid.SetMoving(green, east, true)
	assert.Equal(t, 1, v.Replicas(green))

	w.Watermark = 0.5
	assert.EqualValues(t, 1, v.Room(east))
	assert.Zero(t, v.Free(east))
}

func TestOnlySitesThatAreUpHoldReplicas(t *testing.T) {
	spec := smallSpec("east west")
	spec.Sites[east].State, spec.Sites[west].State = gridmodel.Draining, gridmodel.Down
	assert.Equal(t, 1, worldOf(t, spec).View().Replicas(red))
}

// rates is a Gauge of each source's rate.
type rates map[gridmodel.SiteID]gridmodel.Bandwidth

func (r rates) Rate(from, _ gridmodel.SiteID) gridmodel.Bandwidth { return r[from] }
func (rates) Backlog(gridmodel.SiteID) int                        { return 7 }

func TestNearestFollowsLinksAndLoad(t *testing.T) {
	spec := smallSpec("east")
	spec.Links = []gridmodel.Link{
		{Between: [2]string{"origin", "west"}, Bandwidth: 10}, {Between: [2]string{"east", "west"}, Bandwidth: 100},
	}
	w := worldOf(t, spec)
	v := w.View()
	assert.Zero(t, v.Backlog(east))
	for _, c := range []struct {
		gauge policy.Gauge
		site  gridmodel.SiteID
		rate  gridmodel.Bandwidth
	}{
		{nil, east, 100},
		{rates{origin: 8, east: 5}, origin, 8},
		{rates{origin: 999, east: 50}, east, 50},                             // no gauge widens a link
		{rates{origin: 0.5, east: gridmodel.Bandwidth(math.NaN())}, east, 1}, // or hides a copy
	} {
		w.Gauge = c.gauge
		site, rate := v.Nearest(red, west)
		assert.Equal(t, c.site, site, c.gauge)
		assert.InDelta(t, float64(c.rate), float64(rate), 0, c.gauge)
	}
	assert.Equal(t, 7, v.Backlog(east))
	assert.True(t, math.IsInf(float64(v.Rate(east, east)), 1))

	w.Grid.PutCopy(green, origin, gridmodel.Pending)
	site, _ := v.Nearest(green, west)
	assert.Equal(t, gridmodel.NoSite, site)
	assert.False(t, v.Reachable(green, west))
	assert.True(t, v.Reachable(red, west))
}

func TestNearestSharesTiesEvenly(t *testing.T) {
	v, drawn := worldOf(t, smallSpec("east")).View(), make([]float64, 3)
	for range 2000 {
		site, _ := v.Nearest(red, west)
		drawn[site]++
	}
	assert.InDeltaSlice(t, []float64{1000, 1000, 0}, drawn, 100)
	assert.Zero(t, testing.AllocsPerRun(10, func() { v.Nearest(red, west) }))
}

func TestReasonsAndKindsAsText(t *testing.T) {
	assert.Equal(t, "the copy is pinned", policy.Reason{Cause: policy.Pinned}.String())
	mine := policy.Reason{Cause: "mine", Value: 1.0 / 3, Limit: 12345678}
	assert.Equal(t, "mine (0.3333 against 12345678)", mine.String())
	assert.Equal(t, "move", policy.Move.String())
	assert.Equal(t, "Kind(0)", policy.Kind(0).String())
}
