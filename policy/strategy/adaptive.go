package strategy

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// AdaptiveOptions are the options of [Adaptive]. Each takes one ingredient out; none needs tuning.
type AdaptiveOptions struct {
	NoLearning    bool `help:"Weigh recency against frequency by a fixed guess."`
	NoPooling     bool `help:"Forecast a site's reads from its own alone."`
	NoCompanions  bool `help:"Let a miss evict files that were last read together with the missed one."`
	NoCooperation bool `help:"Value a copy by its own site's reads alone, whatever a miss costs."`
	NoStaging     bool `help:"Never copy to a site that does not read."`
	NoRouting     bool `help:"Read from the fastest copy, whatever links that loads."`

	_ struct{}
}

// Adaptive returns the policy to pick when in doubt. It values a copy by the transfer cost that it is expected to save
// per byte, at its site and at the nearest ones, given where the other copies are. On a miss, the site keeps the file
// if that is worth more than the copies that it would evict.
//
// It learns demand on line, with a [popularity.Forecast] for the whole grid and one for each site's own reads, and
// prices links by the load that the host's [policy.Gauge] measures. It also fills spare room at sites that only store,
// and reads over the cheapest route. docs/adaptive.md explains each part.
//
// It needs the engine on the read path. A miss values a bounded number of copies besides its victims. After an eighth
// as many reads as it has trails of files, one read also refits the forecasts, in time proportional to those trails.
func Adaptive(o AdaptiveOptions) (policy.Policy, error) {
	p := &adaptive{options: o}
	roles := policy.Policy{Name: adaptiveName, Admitter: p, Observer: p, State: p}
	if !o.NoRouting {
		roles.Selector = p
	}
	return roles, nil
}

const adaptiveName = "adaptive"

// adaptive fills all roles of Adaptive.
type adaptive struct {
	learnt
	options AdaptiveOptions

	recorded bool            // Admit has recorded the access whose event comes next
	actions  []policy.Action // the result of Admit, whose slices are used anew
	found    []gridmodel.SiteID
	passed   []gridmodel.Slot
}

// learnt goes into snapshots: its types may gain exported fields, but none may change its meaning.
type learnt struct {
	Demand demand
	Tariff tariff
	Stores []store // by site
}

// cover makes the tables as long as the grid's.
func (p *adaptive) cover(v policy.View) {
	if len(p.Stores) < v.SiteSpan() {
		last := gridmodel.SiteID(v.SiteSpan() - 1)
		cell(&p.Stores, last)
		cell(&p.Demand.Sites, last)
	}
	if len(p.Demand.Files) < v.FileSpan() {
		cell(&p.Demand.Files, gridmodel.FileID(v.FileSpan()-1))
	}
}

func (p *adaptive) Observe(v policy.View, e policy.Event) {
	switch p.cover(v); e.Kind {
	case policy.Accessed:
		const mostAtOnce = 64 // of the reads that a host has counted apart
		for n := min(e.Count, mostAtOnce); n > 0 && !p.recorded; n-- {
			p.record(v, gridmodel.Access{File: e.File, Site: e.Site, Job: e.Job})
		}
		p.recorded = false
	case policy.Added:
		p.added(v, e)
	case policy.Removed:
		if line := &p.Stores[e.Site].Line; line.has(e.Slot) {
			line.remove(e.Slot)
		}
	case policy.FileRemoved:
		p.Demand.forgetFile(e.File)
	case policy.SiteRemoved:
		p.Demand.forgetSite(e.Site)
		p.Stores[e.Site], p.Tariff = store{}, tariff{}
		for i := range p.Stores {
			p.Stores[i].Near = neighbours{}
		}
	}
}

// record learns from a read, and returns the job that read the file at that site before.
func (p *adaptive) record(v policy.View, a gridmodel.Access) (earlier gridmodel.JobID) {
	earlier = p.Demand.record(v, a, &p.options)
	p.Tariff.sample(v, p.Demand.Now)
	return earlier
}

func (p *adaptive) Admit(v policy.View, a gridmodel.Access) []policy.Action {
	p.cover(v)
	// Jobs tend to read the same files together. What the last job to read this file also read is about to be needed.
	companionsOf := p.record(v, a)
	if companionsOf == a.Job || p.options.NoCompanions {
		companionsOf = 0
	}
	p.recorded, p.actions = true, p.actions[:0]
	p.keep(v, a, companionsOf)
	if !p.options.NoStaging {
		p.stage(v, a)
	}
	return p.actions
}

// MarshalBinary writes a sealed gob stream: a savedCache that names the policy, and then what it has learnt.
func (p *adaptive) MarshalBinary() ([]byte, error) {
	var buf bytes.Buffer
	enc := gob.NewEncoder(&buf)
	err := errors.Join(enc.Encode(savedCache{Kind: adaptiveName}), enc.Encode(&p.learnt))
	return seal(buf.Bytes()), err
}

// UnmarshalBinary replaces the state, or changes nothing if it fails.
func (p *adaptive) UnmarshalBinary(data []byte) error {
	dec, _, err := unseal(data, adaptiveName)
	if err != nil {
		return err
	}
	var saved learnt
	if err := dec.Decode(&saved); err != nil {
		return fmt.Errorf("the state of %s: %w", adaptiveName, err)
	}
	p.learnt = saved
	return nil
}
