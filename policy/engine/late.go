package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// lateTask is a task that the engine has given up, and that may still take effect.
type lateTask struct {
	Kind  policy.Kind
	Site  gridmodel.SiteID
	Stamp Stamp
	Until gridmodel.Time // after which it is taken for dead
	// Doubtful says of a copy that what it wrote may have been deleted or lost since, so its success proves nothing.
	Doubtful bool
}

func (e *Engine) expectLate(f *flight) {
	const patience = 100
	n, wait := e.noteOn(f.File), min(cmp.Or(e.opts.Timeout, time.Hour), math.MaxInt64/patience)*patience
	n.Late = append(n.Late, lateTask{f.Kind, f.Site, f.Stamp, e.world.Now.Add(wait), f.Doubtful})
}

func (e *Engine) doubtLateCopies(file gridmodel.FileID, site gridmodel.SiteID) {
	if n := e.notes[file]; n != nil {
		for i := range n.Late {
			n.Late[i].Doubtful = n.Late[i].Doubtful || n.Late[i].Site == site
		}
	}
}

// threatened reports whether a deletion that was given up may still take a copy that is found at a site.
func (e *Engine) threatened(file gridmodel.FileID, site gridmodel.SiteID) bool {
	n := e.notes[file]
	return n != nil && slices.ContainsFunc(n.Late, func(l lateTask) bool {
		return l.Site == site && l.Kind == policy.Delete
	})
}

func (e *Engine) reportLate(t Task, err error) {
	n := e.notes[t.FileID]
	if n == nil {
		return
	}
	i := slices.IndexFunc(n.Late, func(l lateTask) bool { return l.Stamp == t.Stamp && l.Site == t.SiteID })
	if i < 0 {
		return
	}
	late := n.Late[i]
	if n.Late = slices.Delete(n.Late, i, i+1); late.Kind == policy.Delete {
		e.touch(t.FileID, t.SiteID) // a listing may show what it has taken since
	} else if err == nil {
		e.found(t.FileID, t.SiteID, late.Doubtful)
	}
}

// found accounts for a copy that storage holds, though the catalogue may not have it. One that a stale deletion could
// take is never counted on: it is swept away, or overwritten.
func (e *Engine) found(file gridmodel.FileID, site gridmodel.SiteID, doubtful bool) {
	if f := e.flightAt(file, site); f != nil && f.Kind == policy.Copy {
		if f.Phase == blocked {
			e.version++
			e.sites[site].blockedBytes -= e.claim(f)
		}
		f.Failures = max(f.Failures, 1) // so that it is swept if this one fails
		e.fit(site)
	}
	if _, known := e.grid.CopyAt(file, site); known {
		return
	}
	if e.version++; doubtful {
		e.sweep(flight{Kind: policy.Copy, File: file, Site: site})
	} else {
		e.setCopy(file, site, gridmodel.Ready)
	}
	e.fit(site)
}
