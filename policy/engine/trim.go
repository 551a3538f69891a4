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
