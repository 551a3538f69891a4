package engine

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// This file begins work, and takes back work that has not started. Whoever calls it has checked the rules.

// condemn withdraws a copy, to be deleted after the grace period.
func (e *Engine) condemn(file gridmodel.FileID, site gridmodel.SiteID, why policy.Reason, by origin) {
	e.spent.Actions++
	e.setCopy(file, site, gridmodel.Withdrawn)
	f := e.open(&flight{
		Kind: policy.Delete, File: file, Site: site, From: gridmodel.NoSite, Reason: why, Urgent: by == byRules,
	})
	if e.opts.Grace > 0 {
		e.enter(f, delayed, e.opts.Grace)
	} else {
		e.enter(f, queued, 0)
	}
}

// sweep has a place cleared at which a task failed, after a back-off.
func (e *Engine) sweep(failed flight) {
	if failed.Kind == policy.Copy {
		failed.Reason = policy.Reason{Cause: Unconfirmed}
	}
	e.setCopy(failed.File, failed.Site, gridmodel.Withdrawn)
	f := e.open(&flight{
		Kind: policy.Delete, File: failed.File, Site: failed.Site, From: gridmodel.NoSite, Reason: failed.Reason,
		Failures: failed.Failures + 1, Urgent: failed.Urgent,
	})
	e.enter(f, delayed, e.opts.backoff(f.Failures))
}

// beginCopy evicts for a Copy or a Move, and reserves its place. It takes over from a deletion there that is not with
// the host: by reinstating the copy if it is intact, and otherwise by overwriting it.
func (e *Engine) beginCopy(a *policy.Action, from gridmodel.SiteID, by origin) {
	for _, victim := range a.Evict {
		e.condemn(victim, a.Site, policy.Reason{Cause: Evicted, Value: a.Reason.Limit, Limit: a.Reason.Value}, by)
	}
	next := flight{
		Kind: policy.Copy, Origin: by, File: a.File, Site: a.Site, From: from,
		Replaces: gridmodel.NoSite, Reason: a.Reason, Urgent: by == byRules,
	}
	if a.Kind == policy.Move {
		next.Replaces = a.From
		e.grid.SetMoving(a.File, a.From, true)
	}
	if old := e.flightAt(a.File, a.Site); old != nil {
		if old.Failures == 0 {
			e.undo(old)
			return
		}
		next.Failures = old.Failures
		e.close(old)
	}
	e.spent.Actions++
	e.spent.Bytes += e.grid.Size(a.File)
	e.setCopy(a.File, a.Site, gridmodel.Pending)
	e.enter(e.open(&next), blocked, 0)
	e.fit(a.Site)
}

// spare returns how many bytes of a site's capacity will be free when the work that is going well is done.
func (e *Engine) spare(site gridmodel.SiteID) gridmodel.Bytes {
	return e.grid.Capacity(site) - e.grid.Used(site) + e.grid.Leaving(site) - e.sites[site].stuck
}

// vacant returns how many bytes are free now, counting every copy that may have begun to arrive.
func (e *Engine) vacant(site gridmodel.SiteID) gridmodel.Bytes {
	return e.grid.Capacity(site) - e.grid.Used(site) + e.sites[site].blockedBytes
}

// claim returns the bytes that a blocked copy has yet to take: none if it overwrites what may be there already.
func (e *Engine) claim(f *flight) gridmodel.Bytes {
	if f.Failures > 0 {
		return 0
	}
	return e.grid.Size(f.File)
}

// fit follows a change in a site's space. It gives up the blocked copies for which no room is coming, and lets go
// those for which it has come.
func (e *Engine) fit(site gridmodel.SiteID) {
	w := &e.sites[site]
	for len(w.blocked) > 0 && e.spare(site) < 0 {
		e.cancelCopy(w.blocked[len(w.blocked)-1])
	}
	for len(w.blocked) > 0 && e.claim(w.blocked[0]) <= e.vacant(site) {
		f := w.blocked[0]
		w.blocked[0] = nil // or the array would keep every flight of a large plan alive
		if len(w.blocked) == 1 {
			w.blocked = w.blocked[:0] // keeps the array, since one at a time is the usual case
		} else {
			w.blocked = w.blocked[1:]
		}
		w.blockedBytes -= e.claim(f)
		e.enter(f, queued, 0)
	}
}

// cancelCopy ends a copy that has not arrived.
func (e *Engine) cancelCopy(f *flight) {
	was := *f
	e.close(f)
	if was.Replaces != gridmodel.NoSite {
		e.grid.SetMoving(was.File, was.Replaces, false)
	}
	if was.Failures > 0 {
		e.sweep(was)
	} else {
		e.dropCopy(was.File, was.Site)
	}
}

// undo takes back a flight that the host has not been given. A deletion that has failed before is only put off.
func (e *Engine) undo(f *flight) {
	switch site := f.Site; {
	case f.Kind == policy.Copy:
		e.cancelCopy(f)
		e.fit(site)
	case f.Failures == 0:
		e.reinstate(f)
	case f.Phase != delayed:
		e.enter(f, delayed, e.opts.backoff(f.Failures))
	}
}

// reinstate calls off the deletion of a copy that is intact.
func (e *Engine) reinstate(f *flight) {
	e.version++
	e.close(f)
	e.setCopy(f.File, f.Site, gridmodel.Ready)
	e.fit(f.Site)
}

// stillSafe checks again a flight that has not started.
func (e *Engine) stillSafe(f *flight) (policy.Reason, bool) {
	if f.Kind == policy.Delete {
		e.grid.PutCopy(f.File, f.Site, gridmodel.Ready) // for this one question
		defer e.grid.PutCopy(f.File, f.Site, gridmodel.Withdrawn)
		return e.view.CanDelete(f.File, f.Site)
	}
	source, _ := e.grid.CopyAt(f.File, f.From)
	most := e.grid.Bounds(f.File).MaxCopies + 1 // this copy or a later one may be a move or a repair
	return policy.Reason{}, e.grid.State(f.Site) == gridmodel.Up && e.grid.Allowed(f.File, f.Site) &&
		e.grid.Readable(source) && e.grid.Bandwidth(f.From, f.Site) > 0 &&
		(f.Phase == blocked || e.vacant(f.Site) >= 0) && e.count(f.File).onUp <= most
}
