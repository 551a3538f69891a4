package strategy

import (
	"math"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/popularity"
)

// PeriodicOptions are the options of [Periodic].
type PeriodicOptions struct {
	// Period is the time between rounds, and so the time over which requests are counted. With 0, the host chooses.
	Period time.Duration `help:"Time between rounds; 0 leaves it to the scenario."`

	_ struct{}
}

// Periodic returns the periodic optimiser (Ben Charrada et al., 2010), for grids whose sites come and go. Each round
// it takes the files with at least the grid's requests per copy, and copies each to the sites whose requests times
// utility reach the mean. Reads and copies use the holder with the greatest bandwidth times utility. Of more than 32
// holders, the others rank by bandwidth alone.
//
// The paper deletes nothing. Here a full site gives up a copy if that file's weight, after the loss, is still below
// the newcomer's.
func Periodic(o PeriodicOptions) (policy.Policy, error) {
	stages := new(periodic)
	p, err := planEvery("periodic", policy.Stages{Counter: stages, Placer: stages, Evictor: stages}, o.Period, 1, nil)
	if err == nil {
		p.Selector = &ratedSources{rating: sourceScore}
	}
	return p, err
}

func sourceScore(v policy.View, _ gridmodel.FileID, holder gridmodel.SiteID, rate gridmodel.Bandwidth) float64 {
	return placement.Source{Bandwidth: float64(rate), Utility: siteUtility(v, holder)}.Score()
}

func siteUtility(v policy.View, site gridmodel.SiteID) float64 {
	t := v.Tally(site)
	for t.Requests > math.MaxInt { // on a 32-bit machine
		t.Requests, t.Failures = t.Requests/2, t.Failures/2
	}
	return placement.Utility(int(min(t.Failures, t.Requests)), int(t.Requests))
}

// periodic is three stages; a file's score is its requests, which is the default. The fields are scratch.
type periodic struct {
	requesters []placement.Requester
	sites      []siteAmount
	chosen     []int
}

// Count gives each candidate file a copy for each of its takers.
func (p *periodic) Count(v policy.View, requests []float64, copies []int) error {
	files := make([]popularity.Demand, len(copies))
	for file, n := range copies {
		files[file] = popularity.Demand{Requests: int64(requests[file]), Copies: int64(n)}
	}
	for _, file := range popularity.Candidates(nil, files) {
		copies[file] += len(p.takers(v, gridmodel.FileID(file)))
	}
	return nil
}

// takers returns the chosen sites that lack a file, with their estimates. The next call overwrites the result.
func (p *periodic) takers(v policy.View, file gridmodel.FileID) []siteAmount {
	p.requesters, p.sites = p.requesters[:0], p.sites[:0]
	for reader := range v.Readers(file) {
		if reader.Count > 0 {
			r := placement.Requester{Requests: float64(reader.Count), Utility: siteUtility(v, reader.Site)}
			p.requesters, p.sites = append(p.requesters, r), append(p.sites, siteAmount{reader.Site, r.Estimate()})
		}
	}
	p.chosen = placement.ChooseSites(p.chosen[:0], p.requesters)
	takers := p.sites[:0]
	for _, i := range p.chosen {
		if lacks(v, p.sites[i].site, file) {
			takers = append(takers, p.sites[i])
		}
	}
	return takers
}

func (p *periodic) Place(dst []gridmodel.SiteID, v policy.View, file gridmodel.FileID) []gridmodel.SiteID {
	return appendGreatestFirst(dst, p.takers(v, file))
}

// Worth is the file's weight without this copy: a victim's after the loss, and a newcomer's before the gain. Since
// both are measured alike, no exchange is undone while demand holds.
func (*periodic) Worth(_ policy.View, h policy.Holding) float64 {
	return popularity.AvgWeight(popularity.Demand{Requests: int64(h.Score), Copies: int64(h.Replicas - 1)})
}
