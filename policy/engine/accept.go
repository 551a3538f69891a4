package engine

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

const noSource = gridmodel.NoSite

// propose takes an action of the policy, or refuses it. A copy comes from the site from, if that can serve.
func (e *Engine) propose(a policy.Action, by origin, from gridmodel.SiteID) (Refusal, bool) {
	// The policy hears of each eviction while the list is being worked through, and could change its own slice.
	e.scratch.evict = append(e.scratch.evict[:0], a.Evict...)
	a.Evict = e.scratch.evict
	why, ok := e.permits(&a, by)
	if ok && a.Kind != policy.Delete {
		from, why, ok = e.source(a.File, a.Site, from)
	}
	if !ok {
		return e.refuse(&a, why), false
	}
	e.noteChanges(&a, by)
	if a.Kind == policy.Delete {
		e.condemn(a.File, a.Site, a.Reason, by)
	} else {
		e.beginCopy(&a, from, by)
	}
	return Refusal{}, true
}

func (e *Engine) refuse(a *policy.Action, why policy.Reason) Refusal {
	r := Refusal{Kind: a.Kind, Reason: why}
	if e.grid.HasFile(a.File) {
		r.File = e.grid.FileName(a.File)
	}
	if e.grid.HasSite(a.Site) {
		r.Site = e.grid.SiteName(a.Site)
	}
	if e.opts.Hooks.Refused != nil {
		e.opts.Hooks.Refused(r)
	}
	return r
}

// eachChange calls do for each copy that an action makes or deletes, until it returns false.
func eachChange(a *policy.Action, do func(policy.Kind, gridmodel.FileID, gridmodel.SiteID) bool) bool {
	if a.Kind == policy.Delete {
		return do(policy.Delete, a.File, a.Site)
	}
	for _, victim := range a.Evict {
		if !do(policy.Delete, victim, a.Site) {
			return false
		}
	}
	return do(policy.Copy, a.File, a.Site) && (a.Kind != policy.Move || do(policy.Delete, a.File, a.From))
}

// permits holds an action to the rules, and then to what only the engine knows.
func (e *Engine) permits(a *policy.Action, by origin) (why policy.Reason, ok bool) {
	if why, ok = e.view.Check(a); !ok {
		return why, false
	}
	if len(e.notes) > 0 && !eachChange(a, func(kind policy.Kind, file gridmodel.FileID, site gridmodel.SiteID) bool {
		why, ok = e.mayChange(kind, place{file, site}, by)
		return ok
	}) {
		return why, false
	}
	if e.starved && (a.Kind != policy.Delete || e.opts.Limits.ActionsPerRound > 0) {
		return policy.Reason{Cause: RepairFirst}, false
	}
	if a.Kind == policy.Delete {
		return e.affordsActions(1)
	}
	if f := e.flightAt(a.File, a.Site); f != nil && (f.Phase == started || f.Failures > 0) {
		return policy.Reason{Cause: UnderWay}, false
	}
	if a.Kind == policy.Move && e.awaitsDeletion(a.File) {
		return policy.Reason{Cause: UnderWay}, false
	}
	room := e.spare(a.Site)
	for _, victim := range a.Evict {
		room += e.grid.Size(victim)
	}
	if size := e.grid.Size(a.File); room < size { // the view counts on deletions that are failing
		return because(policy.NoRoom, room, size), false
	}
	if why, ok = e.rested(a.File); !ok {
		return why, false
	}
	if why, ok = e.affordsInbound(a.Site); !ok {
		return why, false
	}
	return e.affordsCopy(a.File, len(a.Evict))
}

// awaitsDeletion reports whether a copy of a file is condemned and could still be reinstated. A move must wait for
// that: it would take away a copy that the deletion leans on, and each would call the other off.
func (e *Engine) awaitsDeletion(file gridmodel.FileID) bool {
	return slices.ContainsFunc(e.flightsOf(file), func(f *flight) bool {
		return f.Kind == policy.Delete && f.Phase != started && f.Failures == 0
	})
}

func (e *Engine) affordsActions(n int) (policy.Reason, bool) {
	if most := e.opts.Limits.ActionsPerRound; most > 0 && e.spent.Actions > 0 && e.spent.Actions+n > most {
		return because(ActionLimit, e.spent.Actions+n, most), false
	}
	return policy.Reason{}, true
}

func (e *Engine) affordsCopy(file gridmodel.FileID, evictions int) (policy.Reason, bool) {
	total := e.spent.Bytes + e.grid.Size(file)
	if most := e.opts.Limits.BytesPerRound; most > 0 && e.spent.Bytes > 0 && total > most {
		return because(ByteLimit, total, most), false
	}
	return e.affordsActions(1 + evictions)
}

func (e *Engine) affordsInbound(site gridmodel.SiteID) (policy.Reason, bool) {
	if most := e.opts.Limits.InboundPerSite; most > 0 && e.sites[site].inbound >= most {
		return because(InboundLimit, e.sites[site].inbound, most), false
	}
	return policy.Reason{}, true
}

func (e *Engine) canSend(site gridmodel.SiteID) bool {
	most := e.opts.Limits.OutboundPerSite
	return most == 0 || e.sites[site].outbound < most
}

// source chooses where a reachable file is copied from: the preferred site if there is one and it is below its limit,
// and otherwise the Selector's best among those that are, and that have failed this file least.
func (e *Engine) source(file gridmodel.FileID, to, preferred gridmodel.SiteID) (gridmodel.SiteID, policy.Reason, bool) {
	a, n := gridmodel.Access{File: file, Site: to}, e.notes[file]
	if preferred == noSource && (n == nil || n.Failures == 0) {
		preferred = e.bestSource(a)
	}
	if preferred != noSource && e.canSend(preferred) {
		return preferred, policy.Reason{}, true
	}
	best := noSource
	for _, site := range e.ranked(a) {
		if e.canSend(site) && (best == noSource || n.blame(site) < n.blame(best)) {
			best = site
		}
	}
	most := e.opts.Limits.OutboundPerSite
	return best, because(OutboundLimit, most, most), best != noSource
}
