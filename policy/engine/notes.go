package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// note is what the engine remembers of a file's recent past. Few files have one. It goes into snapshots.
type note struct {
	Failures int                // copies that failed in a row
	FailedAt gridmodel.Time     // the last of them
	Blamed   []gridmodel.SiteID // the ends of the latest ones
	Late     []lateCopy
	Changes  []change
}

// lateCopy is a copy that timed out, and may still arrive.
type lateCopy struct {
	Site  gridmodel.SiteID
	Stamp Stamp
	Until gridmodel.Time // after which only a listing will find it
	// Doubtful says that what it wrote may have been deleted or lost since, so that its success proves nothing.
	Doubtful bool
}

// change is a copy that the policy made or deleted, for the cooldown and the hysteresis.
type change struct {
	Site gridmodel.SiteID
	Kind policy.Kind
	At   gridmodel.Time

	Steady   bool             // a planner's deletion, since which demand has not changed
	By       gridmodel.FileID // the file that displaced it, or the file itself
	Demand   uint32
	ByDemand uint32
}

func (e *Engine) noteOn(file gridmodel.FileID) *note {
	n := e.notes[file]
	if n == nil {
		n = new(note)
		e.notes[file] = n
	}
	return n
}

// sweepNotes forgets what no longer matters. Each note is swept by itself, so their order has no effect.
func (e *Engine) sweepNotes() {
	now := e.world.Now
	for file, n := range e.notes {
		n.Late = slices.DeleteFunc(n.Late, func(l lateCopy) bool { return l.Until < now })
		for i := range n.Changes {
			c := &n.Changes[i]
			c.Steady = c.Steady && e.grid.HasFile(c.By) && e.steady(file, c.Demand) && e.steady(c.By, c.ByDemand)
		}
		n.Changes = slices.DeleteFunc(n.Changes, func(c change) bool { return !c.Steady && now.Sub(c.At) >= e.opts.Cooldown })
		if now.Sub(n.FailedAt)/10 > e.opts.backoff(math.MaxInt) && e.count(file).lack() == (policy.Reason{}) {
			n.Failures, n.Blamed = 0, nil
		}
		if n.Failures+len(n.Late)+len(n.Changes) == 0 {
			delete(e.notes, file)
		}
	}
}

func (e *Engine) forgetSiteInNotes(site gridmodel.SiteID) {
	for _, n := range e.notes {
		n.Blamed = slices.DeleteFunc(n.Blamed, func(s gridmodel.SiteID) bool { return s == site })
		n.Late = slices.DeleteFunc(n.Late, func(l lateCopy) bool { return l.Site == site })
		n.Changes = slices.DeleteFunc(n.Changes, func(c change) bool { return c.Site == site })
	}
}

// Back-off.

func (e *Engine) backOff(f *flight, atSource bool) {
	const remembered = 64
	n := e.noteOn(f.File)
	n.Failures, n.FailedAt, n.Blamed = n.Failures+1, e.world.Now, append(n.Blamed, f.From)
	if !atSource {
		n.Blamed = append(n.Blamed, f.Site)
	}
	n.Blamed = n.Blamed[max(0, len(n.Blamed)-remembered):]
}

func (e *Engine) forgive(file gridmodel.FileID) {
	if n := e.notes[file]; n != nil {
		n.Failures, n.Blamed = 0, nil
	}
}

func (e *Engine) rested(file gridmodel.FileID) (policy.Reason, bool) {
	if n := e.notes[file]; n != nil && n.Failures > 0 {
		if since, wait := e.world.Now.Sub(n.FailedAt), e.opts.backoff(n.Failures); since < wait {
			return because(BackingOff, since.Seconds(), wait.Seconds()), false
		}
	}
	return policy.Reason{}, true
}

// blame returns how many of the latest failed copies a site had a part in. The note may be nil.
func (n *note) blame(site gridmodel.SiteID) (times int) {
	if n == nil {
		return 0
	}
	for _, s := range n.Blamed {
		if s == site {
			times++
		}
	}
	return times
}

// Late copies.

func (e *Engine) expectLate(f *flight) {
	const patience = 100
	n, wait := e.noteOn(f.File), min(cmp.Or(e.opts.Timeout, time.Hour), math.MaxInt64/patience)*patience
	n.Late = append(n.Late, lateCopy{Site: f.Site, Stamp: f.Stamp, Until: e.world.Now.Add(wait)})
}

func (e *Engine) doubtLateCopies(file gridmodel.FileID, site gridmodel.SiteID) {
	if n := e.notes[file]; n != nil {
		for i := range n.Late {
			n.Late[i].Doubtful = n.Late[i].Doubtful || n.Late[i].Site == site
		}
	}
}

func (e *Engine) doubted(file gridmodel.FileID, site gridmodel.SiteID) bool {
	n := e.notes[file]
	return n != nil && slices.ContainsFunc(n.Late, func(l lateCopy) bool { return l.Site == site && l.Doubtful })
}

func (e *Engine) reportLate(t Task, err error) {
	n := e.notes[t.FileID]
	if n == nil {
		return
	}
	i := slices.IndexFunc(n.Late, func(l lateCopy) bool { return l.Stamp == t.Stamp && l.Site == t.SiteID })
	if i < 0 {
		return
	}
	doubtful := n.Late[i].Doubtful
	if n.Late = slices.Delete(n.Late, i, i+1); err == nil {
		e.found(t.FileID, t.SiteID, doubtful)
	}
}

// found accounts for a copy that storage holds, though the catalogue may not have it. One that a stale deletion could
// take is never counted on: it is swept away, or overwritten.
func (e *Engine) found(file gridmodel.FileID, site gridmodel.SiteID, doubtful bool) {
	if f := e.flightAt(file, site); f != nil && f.Kind == policy.Copy {
		f.Failures = max(f.Failures, 1) // so that it is swept if this one fails
	}
	if _, known := e.grid.CopyAt(file, site); known {
		return
	}
	if e.version++; doubtful {
		e.sweep(flight{Kind: policy.Copy, File: file, Site: site, Doubtful: true})
	} else {
		e.setCopy(file, site, gridmodel.Ready)
	}
	e.fit(site)
}

// Cooldown and hysteresis.

func (e *Engine) steady(file gridmodel.FileID, then uint32) bool {
	return math.Abs(float64(e.grid.Count(file))-float64(then)) <= e.opts.Hysteresis*float64(then)
}

func (e *Engine) noteChange(kind policy.Kind, file gridmodel.FileID, site gridmodel.SiteID, by gridmodel.FileID, o origin) {
	n := e.noteOn(file)
	n.Changes = append(slices.DeleteFunc(n.Changes, func(c change) bool { return c.Site == site }), change{
		Site: site, Kind: kind, At: e.world.Now, Steady: kind == policy.Delete && o == byPlanner && e.opts.Hysteresis > 0,
		By: by, Demand: e.grid.Count(file), ByDemand: e.grid.Count(by),
	})
}

// mayChange refuses a Copy or a Delete that comes too soon after its opposite.
func (e *Engine) mayChange(kind policy.Kind, file gridmodel.FileID, site gridmodel.SiteID, o origin) (policy.Reason, bool) {
	n := e.notes[file]
	if n == nil {
		return policy.Reason{}, true
	}
	for _, c := range n.Changes {
		switch since := e.world.Now.Sub(c.At); {
		case c.Site != site || c.Kind == kind:
		case since < e.opts.Cooldown:
			return because(CoolingDown, since.Seconds(), e.opts.Cooldown.Seconds()), false
		case c.Steady && o == byPlanner:
			return because(SteadyDemand, e.grid.Count(file), c.Demand), false
		}
	}
	return policy.Reason{}, true
}
