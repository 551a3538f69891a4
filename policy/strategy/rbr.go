package strategy

import (
	"cmp"
	"errors"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/popularity"
)

// RBROptions are the options of [RBR] and [DRCM].
type RBROptions struct {
	// Period is the time between rounds. With 0, the host chooses.
	Period time.Duration `help:"Time between rounds; 0 leaves it to the scenario."`
	// History is how many intervals a file's lifetime is forecast from. Default 8.
	History int `default:"8" help:"Intervals from which accesses are forecast."`
	// Budget is the share of the reading sites' room that copies may fill, up to 1. Each round, the threshold is set
	// to meet it. Default 0.9.
	Budget float64 `default:"0.9" help:"Share of the reading sites' room that copies may fill."`
	// Threshold fixes the paper's TH, and overrides Budget. Above 1, every round shrinks the grid; below 1, it grows.
	Threshold float64 `help:"If above 0, the paper's fixed TH in place of the budget."`
	// Stickiness is how many times more a copy counts once it exists, from 1, which is the paper. Default 4.
	Stickiness float64 `default:"4" help:"How many times more a copy counts once it exists."`
	// JobReads is how many of the latest reads by jobs dependencies are learnt from, within the last 32 rounds.
	// Default 10,000.
	JobReads int `default:"10000" help:"Latest reads by jobs from which dependencies are learnt."`
	// DeclaredOnly turns that learning off.
	DeclaredOnly bool `help:"Learn no dependencies from jobs."`

	_ struct{}
}

// RBR returns relationship-based replication (Yusof, 2014). Each round it values every file by its forecast accesses,
// those of the files that depend on it, and its age. It shares out copies in proportion to value, deletes the surplus,
// and places what is missing among the sites that read the file or its dependents. Reads never replicate.
//
// Where a file declares no dependencies, its level on another is the share of recent jobs reading it that read the
// other too. The placement is our own; see [placement.Benefit].
//
// The copies that the rules require count against the budget, and are never moved. So a site that they fill takes no
// further file, however often it reads one.
//
// A round takes time in proportion to the files, their copies and their readers.
func RBR(o RBROptions) (policy.Policy, error) {
	stages, err := RBRStages(o)
	return planEvery("rbr", stages, o.Period, o.History, err)
}

// RBRStages returns new stages of [RBR], for [policy.Compose]. Any of them may be swapped for another, and the rest
// keep working. Period and History belong to the policy: set them on what Compose returns.
func RBRStages(o RBROptions) (policy.Stages, error) { return relationStages("rbr", o, true) }

func relationStages(name string, o RBROptions, aged bool) (policy.Stages, error) {
	err := errors.Join(stickiness(o.Stickiness).check(name), within(name+".budget", o.Budget, 0, 1),
		within(name+".threshold", o.Threshold, 1e-9, 1e9), notNegative(name+".job-reads", o.JobReads))
	if err != nil {
		return policy.Stages{}, err
	}
	r := &rbr{aged: aged, budget: cmp.Or(o.Budget, 0.9), threshold: o.Threshold, sticky: stickiness(o.Stickiness)}
	if !o.DeclaredOnly {
		r.window = cmp.Or(o.JobReads, 10_000)
	}
	return policy.Stages{Scorer: r, Counter: r, Placer: r, Evictor: r}, nil
}

// rbr is all four stages, an Observer, and through its log a State.
type rbr struct {
	jobLog
	aged              bool
	budget, threshold float64
	sticky            stickiness

	heirs    *heirs // as of the interval below
	interval int

	counts []uint32     // scratch
	sites  []siteAmount // scratch
}

// Observe logs the reads of jobs. No event comes during a round, so it also lets go of the last round's heirs.
func (r *rbr) Observe(v policy.View, e policy.Event) {
	r.heirs = nil
	r.jobLog.Observe(v, e)
}

// related returns the files that inherit demand in this round. It finds them if Score, being swapped out, has not.
func (r *rbr) related(v policy.View) *heirs {
	if r.heirs == nil || r.interval != v.Interval() {
		r.heirs, r.interval = findHeirs(v, r.jobs(v)), v.Interval()
	}
	return r.heirs
}

// Score gives each file its value.
func (r *rbr) Score(v policy.View, scores []float64) {
	r.heirs = nil
	related := r.related(v)
	for file := range v.Files() {
		weight, age := 0.0, 1
		if h := related.of(file); h != nil {
			weight = h.weight
		}
		if r.aged {
			age += v.Interval() - v.Born(file)
		}
		r.counts = v.Counts(r.counts[:0], file)
		scores[file] = popularity.Value(popularity.Lifetime(r.counts), weight, float64(age))
	}
}

// takers returns the sites that want a file and lack it, each with its demand. The next call overwrites the result.
func (r *rbr) takers(v policy.View, file gridmodel.FileID) []siteAmount {
	r.sites = r.sites[:0]
	if h := r.related(v).of(file); h != nil {
		for _, s := range h.demand {
			if lacks(v, s.site, file) {
				r.sites = append(r.sites, s)
			}
		}
		return r.sites
	}
	for reader := range v.Readers(file) {
		if lacks(v, reader.Site, file) {
			r.sites = append(r.sites, siteAmount{reader.Site, float64(reader.Frequency)})
		}
	}
	return r.sites
}

// shortlist is the most takers of a file, and the most copies, that are compared with each other. The bound keeps
// placing linear.
const shortlist = 32

// Place ranks the keenest takers of a file by the benefit of a copy. Any others follow in the order of their demand.
// Once a file has many copies, all takers count as equally near to one.
func (r *rbr) Place(dst []gridmodel.SiteID, v policy.View, file gridmodel.FileID) []gridmodel.SiteID {
	sites := r.takers(v, file)
	sortGreatestFirst(sites)
	best, others := sites[:min(len(sites), shortlist)], sites[min(len(sites), shortlist):]
	if len(best) > 1 {
		waiting := 0.0
		for _, s := range best {
			waiting += float64(v.Backlog(s.site))
		}
		mean, scarce := max(1, waiting/float64(len(best))), v.Replicas(file) <= shortlist
		for i, s := range best {
			seconds := 1.0
			if scarce {
				_, rate := v.Nearest(file, s.site)
				seconds = rate.Seconds(max(1, v.Size(file)))
			}
			best[i].amount = placement.Benefit(s.amount, seconds, float64(v.Backlog(s.site))/mean)
		}
	}
	return appendGreatestFirst(appendGreatestFirst(dst, best), others)
}

// Worth divides a file's value among the sites by their demand for it.
func (r *rbr) Worth(v policy.View, h policy.Holding) float64 {
	if h.Score == 0 {
		return 0
	}
	share := unreadShare
	if heir := r.related(v).of(h.File); heir != nil {
		share += heir.share(h.Site)
	} else if local := float64(v.ReaderAt(h.File, h.Site).Frequency); local > 0 {
		r.counts = v.Counts(r.counts[:0], h.File)
		share += local / max(local, popularity.Frequency(r.counts))
	}
	return h.Score * share * r.sticky.of(v, h)
}
