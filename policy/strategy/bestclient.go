package strategy

import (
	"cmp"
	"errors"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// BestClientOptions are the options of [BestClient] and [Cascading].
type BestClientOptions struct {
	// Period is the time between rounds. With 0, the host chooses.
	Period time.Duration `help:"Time between rounds; 0 leaves it to the scenario."`
	// Threshold is how many requests in a period, from sites that lack a file, earn it a copy. Default 2.
	Threshold int `default:"2" help:"Remote requests in a period that earn a file a copy."`
	// Stickiness is how many times more a copy counts, at a full site, once it exists; from 1. Default 4.
	Stickiness float64 `default:"4" help:"How many times more a copy counts once it exists."`

	_ struct{}
}

// BestClient returns a reconstruction of Ranganathan and Foster's Best Client, as Yusof (2014) describes it. Each
// round, a file that reaches the threshold gets one copy, at the site that asked for it most among those that lack it
// and can make room. A full site gives up what it reads least.
func BestClient(o BestClientOptions) (policy.Policy, error) {
	c := o.clients()
	return o.compose("best-client", c, c)
}

func (o BestClientOptions) clients() *clients {
	return &clients{threshold: float64(cmp.Or(o.Threshold, 2))}
}

func (o BestClientOptions) compose(name string, c *clients, placer policy.Placer) (policy.Policy, error) {
	stages := policy.Stages{Counter: c, Placer: placer, Evictor: leastReadLocally{stickiness(o.Stickiness)}}
	return planEvery(name, stages, o.Period, 1,
		errors.Join(notNegative(name+".threshold", o.Threshold), stickiness(o.Stickiness).check(name)))
}

// clients is the Counter of both policies, and Best Client's Placer.
type clients struct {
	threshold float64
	sites     []siteAmount // scratch
}

// of returns the sites that asked for a file in this interval and lack it. The next call overwrites the result.
func (c *clients) of(v policy.View, file gridmodel.FileID) []siteAmount {
	c.sites = c.sites[:0]
	for r := range v.Readers(file) {
		if r.Count > 0 && !v.Has(file, r.Site) {
			c.sites = append(c.sites, siteAmount{r.Site, float64(r.Count)})
		}
	}
	return c.sites
}

func (c *clients) Count(v policy.View, _ []float64, copies []int) error {
	for file := range v.Files() {
		requests := 0.0
		for _, s := range c.of(v, file) {
			requests += s.amount
		}
		if requests >= c.threshold {
			copies[file]++
		}
	}
	return nil
}

func (c *clients) Place(dst []gridmodel.SiteID, v policy.View, file gridmodel.FileID) []gridmodel.SiteID {
	return appendGreatestFirst(dst, c.of(v, file))
}
