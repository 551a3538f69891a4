package strategy_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/gridmodel"
)

func TestPeriodicCopiesCandidatesToReliableRequesters(t *testing.T) {
	g := newPlanGrid(t, planSpec("flaky:9 keen:9 mean:9", "hot cool unread@keen,mean"), "periodic")
	g.AddTally(g.site("flaky"), gridmodel.Tally{Requests: 10, Failures: 9})
	g.read("flaky", "hot", 20) // estimates of 2, 10 and 6, whose mean is 6
	g.read("keen", "hot", 10)
	g.read("mean", "hot", 6)
	g.read("keen", "cool", 35) // below the grid's 71/2
	assert.Equal(t, []string{"+hot@keen", "+hot@mean"}, g.round())
	assert.Empty(t, g.round(), "each period counts afresh")
}

func TestPeriodicEvictsOnlyWhatStaysLighter(t *testing.T) {
	for requests, want := range map[uint32][]string{5: nil, 6: {"-old@s", "+new@s"}} {
		g := newPlanGrid(t, planSpec("s:1 t:1", "old@s,t new"), "periodic")
		g.read("t", "old", 10) // a weight of 5 with one copy fewer
		g.read("s", "new", requests)
		assert.Equal(t, want, g.round(), "%d requests", requests)
	}
}

func TestPeriodicReadsByBandwidthTimesUtility(t *testing.T) {
	spec := planSpec("s:0 fast:1 steady:1 away:1", "f@fast,steady,away")
	spec.Links = planLinks("s-origin:10 s-fast:1000 s-steady:100 s-away:1000")
	spec.Sites[4].State = gridmodel.Down
	g := newPlanGrid(t, spec, "periodic")
	assert.Equal(t, []string{"fast", "steady", "origin"}, g.sources())
	g.AddTally(g.site("fast"), gridmodel.Tally{Requests: 100, Failures: 95})
	assert.Equal(t, []string{"steady", "fast", "origin"}, g.sources())

	v, dst := g.world.View(), make([]gridmodel.SiteID, 0, 4)
	assert.Zero(t, testing.AllocsPerRun(10, func() { g.policy.Selector.Sources(dst, v, gridmodel.Access{Site: 1}) }))
}

func TestEqualSourcesShareTheReads(t *testing.T) {
	g, first := newPlanGrid(t, planSpec("s:0 a:1 b:1", "f@a,b"), "periodic"), map[string]bool{}
	for range 50 {
		first[g.sources()[0]] = true
	}
	assert.Len(t, first, 3)
}
