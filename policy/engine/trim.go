package engine

import (
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// trim deletes the copies of a file that are not meant to stay, and then those above its maximum.
func (r *repair) trim(file gridmodel.FileID) {
	for c := range r.grid.Copies(file) { // condemning a copy changes its state, and leaves the list as it is
		switch {
		case c.State == gridmodel.Withdrawn:
			r.reportStuck(r.flightOn(c))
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
func (r *repair) drop(file gridmodel.FileID, site gridmodel.SiteID, why policy.Reason) (obstacle policy.Reason, ok bool) {
	if obstacle, ok = r.view.CanDelete(file, site); !ok {
		return obstacle, false
	}
	if obstacle, ok = r.affordsActions(1); ok {
		r.condemn(file, site, why)
	}
	return obstacle, ok
}

// dropStray deletes a copy that is not meant to stay. One that only waits for its successor is no need of its own:
// that successor is either under way or reported.
func (r *repair) dropStray(file gridmodel.FileID, site gridmodel.SiteID, cause policy.Cause) {
	why := policy.Reason{Cause: cause}
	switch obstacle, ok := r.drop(file, site, why); {
	case ok:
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

// shed brings a site that has passed the high watermark down to the low one: first by deleting the copies that their
// files can spare, and then by moving others away.
func (r *repair) shed(site gridmodel.SiteID) {
	w, high := &r.sites[site], r.view.Room(site)
	low := min(high, gridmodel.Bytes(math.Round(r.opts.Limits.low()*float64(r.grid.Capacity(site)))))
	if r.opts.Limits.low() == 1 {
		low = high // exact, however large the site
	}
	kept := func() gridmodel.Bytes { return r.grid.Used(site) - r.grid.Leaving(site) }
	if w.shedding = r.grid.State(site) == gridmodel.Up && (kept() > high || w.shedding && kept() > low); !w.shedding {
		return
	}
	why, excess, obstacle := because(OverWatermark, kept(), high), kept()-low, policy.Reason{Cause: UnderWay}
	files := r.leastWantedFirst(site, func(file gridmodel.FileID, site gridmodel.SiteID) bool {
		c, _ := r.grid.CopyAt(file, site)
		if c.State == gridmodel.Ready && c.Moving {
			excess -= r.grid.Size(file)
		}
		return c.State == gridmodel.Ready && !c.Moving
	})
	relieve := func(step func(gridmodel.FileID) (policy.Reason, bool)) {
		files = slices.DeleteFunc(files, func(file gridmodel.FileID) (done bool) {
			if excess > 0 {
				if obstacle, done = step(file); done {
					excess, obstacle = excess-r.grid.Size(file), policy.Reason{Cause: UnderWay}
				}
			}
			return done
		})
	}
	relieve(func(file gridmodel.FileID) (policy.Reason, bool) { return r.drop(file, site, why) })
	relieve(func(file gridmodel.FileID) (policy.Reason, bool) { return r.moveAway(file, site, why) })
	if kept() > high {
		r.unmet = append(r.unmet, Need{Site: r.grid.SiteName(site), Reason: because(OverWatermark, kept(), high), Obstacle: obstacle})
	} else if excess > 0 && !isLimit(obstacle) && obstacle.Cause != BackingOff {
		w.shedding = false // it is as low as it can get
	}
}

func (r *repair) moveAway(file gridmodel.FileID, from gridmodel.SiteID, why policy.Reason) (policy.Reason, bool) {
	if c, _ := r.grid.CopyAt(file, from); c.Pinned {
		return policy.Reason{Cause: policy.Pinned}, false
	}
	if r.starved {
		return policy.Reason{Cause: RepairFirst}, false
	}
	if limit, ok := r.affordsCopy(file, 0); !ok {
		return limit, false
	}
	a := policy.Action{Kind: policy.Move, File: file, From: from, Reason: why}
	return r.begin(a, func(site gridmodel.SiteID) bool {
		a.Site = site
		_, ok := r.view.Check(&a)
		return ok && !r.sites[site].shedding && r.roomFor(file, site) >= r.grid.Size(file)
	})
}
