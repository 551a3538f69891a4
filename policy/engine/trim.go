package engine

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// trim deletes the copies of a file that are not meant to stay, and then those above its maximum.
func (r *repair) trim(file gridmodel.FileID) {
	for c := range r.grid.Copies(file) { // condemning a copy changes its state, and leaves the list as it is
		switch {
		case c.State == gridmodel.Withdrawn:
			r.reportStuck(r.flightAt(file, c.Site))
		case !r.grid.Readable(c) || r.view.Settled(file, c):
		case r.grid.State(c.Site) == gridmodel.Draining:
			r.dropStray(file, c.Site, SiteDraining)
		case !c.Moving:
			r.dropStray(file, c.Site, policy.WrongLabels)
		case !r.replacing(file, c.Site):
			r.dropStray(file, c.Site, Moved)
		}
	}
	for n := r.count(file); n.confirmed > n.MaxCopies; n.confirmed-- {
		why := because(TooManyCopies, n.confirmed, n.MaxCopies)
		site, obstacle := r.leastUseful(file)
		if site != gridmodel.NoSite {
			obstacle, _ = r.drop(file, site, why)
		}
		if obstacle != (policy.Reason{}) {
			r.report(file, gridmodel.NoSite, why, obstacle)
			return
		}
	}
	r.makeWay(file)
}

// makeWay frees a file that is stuck: it has too many copies to be given the domain that it lacks, and its misplaced
// copies cannot go, since they hold its spread. One that doubles a domain moves to a new one, the deletion first.
func (r *repair) makeWay(file gridmodel.FileID) {
	n := r.count(file)
	if n.onUp <= n.MaxCopies || n.spread >= n.MinDomains || n.confirmed < n.settled {
		return
	}
	if n.MinDomains-n.spread <= n.MinCopies-n.settled { // addCopy might put the same copy back
		return
	}
	next := policy.Action{Kind: policy.Copy, File: file, From: gridmodel.NoSite}
	if _, ok := r.destination(&next, r.inNewDomain(file)); !ok {
		return
	}
	for c := range r.grid.Copies(file) {
		doubles := r.view.Settled(file, c) && placement.Spread(r.domains(file, c.Site)) == n.spread
		if !doubles || !r.reachableWithout(file, c.Site, next.Site) {
			continue
		}
		r.grid.SetMoving(file, c.Site, true) // so that it may lean on the misplaced copies
		if _, ok := r.drop(file, c.Site, because(TooManyCopies, n.onUp, n.MaxCopies)); ok {
			return
		}
		r.grid.SetMoving(file, c.Site, false)
	}
}

// reachableWithout reports whether a file can still be copied to a site once one of its copies is gone.
func (r *repair) reachableWithout(file gridmodel.FileID, gone, to gridmodel.SiteID) bool {
	for c := range r.grid.Copies(file) {
		if c.Site != gone && r.grid.Readable(c) && r.grid.Bandwidth(c.Site, to) > 0 {
			return true
		}
	}
	return false
}

func (r *repair) reportStuck(f *flight) {
	if f.Failures == 0 || f.Phase != delayed {
		return
	}
	obstacle, ok := r.stillSafe(f)
	if wait := r.opts.backoff(f.Failures); ok {
		obstacle = because(BackingOff, (wait - f.Due.Sub(r.world.Now)).Seconds(), wait.Seconds())
	}
	r.report(f.File, f.Site, f.Reason, obstacle)
}

// drop condemns a copy, if the rules and the limits allow.
func (r *repair) drop(file gridmodel.FileID, site gridmodel.SiteID, why policy.Reason) (policy.Reason, bool) {
	obstacle, ok := r.view.CanDelete(file, site)
	if !ok {
		return obstacle, false
	}
	if obstacle, ok = r.affordsActions(1); ok {
		r.condemn(file, site, why, byRules)
	}
	return obstacle, ok
}

// dropStray deletes a copy that is not meant to stay. One that only waits for its successor is no need of its own:
// that successor is either under way or reported.
func (r *repair) dropStray(file gridmodel.FileID, site gridmodel.SiteID, cause policy.Cause) {
	why := policy.Reason{Cause: cause}
	switch obstacle, ok := r.drop(file, site, why); {
	case ok:
	case obstacle.Cause == policy.NeededCopy || obstacle.Cause == policy.NeededDomain: // until the file changes
	case obstacle.Cause == policy.Pinned || obstacle.Cause == ActionLimit:
		r.report(file, site, why, obstacle)
	default:
		r.again = append(r.again, file)
	}
}

// leastUseful returns the copy of a file to give up: in its most crowded failure domain, and on the fullest site.
func (r *repair) leastUseful(file gridmodel.FileID) (gridmodel.SiteID, policy.Reason) {
	worst, obstacle := offer{site: gridmodel.NoSite}, policy.Reason{}
	for c := range r.grid.Copies(file) {
		if c.State != gridmodel.Ready || !r.view.Settled(file, c) {
			continue
		}
		if why, ok := r.view.CanDelete(file, c.Site); !ok {
			obstacle = why
			continue
		}
		o := offer{c.Site, 0, placement.Crowding(r.grid.Domain(c.Site), r.domains(file, c.Site)), r.fullness(c.Site, 0)}
		if worst.site == gridmodel.NoSite || o.compare(worst) > 0 {
			worst = o
		}
	}
	return worst.site, obstacle
}
