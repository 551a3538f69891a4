package engine

import (
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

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
	var pinned gridmodel.Bytes
	files := r.leastWantedFirst(site, func(file gridmodel.FileID, site gridmodel.SiteID) bool {
		c, _ := r.grid.CopyAt(file, site)
		if c.Pinned {
			pinned += r.grid.Size(file)
		} else if c.State == gridmodel.Ready && c.Moving {
			excess -= r.grid.Size(file)
		}
		return c.State == gridmodel.Ready && !c.Moving && !c.Pinned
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
	free := r.mostFree()
	relieve(func(file gridmodel.FileID) (policy.Reason, bool) {
		if r.grid.Size(file) > free { // saves a search for each file of a grid that is full
			return policy.Reason{Cause: policy.NoRoom}, false
		}
		obstacle, ok := r.moveAway(file, site, why)
		if ok {
			free = r.mostFree()
		}
		return obstacle, ok
	})
	if kept() > high {
		if pinned > high {
			obstacle = policy.Reason{Cause: policy.Pinned}
		} else if obstacle.Cause == policy.NoRoom {
			obstacle = r.whyNoMove(files[len(files)-1])
		}
		why = because(OverWatermark, kept(), high)
		r.unmet = append(r.unmet, Need{Site: r.grid.SiteName(site), Reason: why, Obstacle: obstacle})
	} else if excess > 0 && !isLimit(obstacle) && obstacle.Cause != BackingOff {
		w.shedding = false // it is as low as it can get
	}
}

// mostFree returns the size of the largest file that some site could take below its watermark.
func (r *repair) mostFree() (most gridmodel.Bytes) {
	for site := range r.grid.Sites() {
		if r.grid.State(site) == gridmodel.Up && !r.sites[site].shedding {
			most = max(most, r.view.Free(site))
		}
	}
	return most
}

// whyNoMove gives the obstacle to a file that fits below no watermark: the most room among the sites that could
// otherwise take it.
func (r *repair) whyNoMove(file gridmodel.FileID) policy.Reason {
	obstacle := policy.Reason{Cause: NoEligibleSite}
	for site := range r.grid.Sites() {
		if r.grid.State(site) != gridmodel.Up || !r.eligible(file, site) {
			continue
		}
		free := obstacle.Value
		if !r.sites[site].shedding {
			free = max(free, float64(r.view.Free(site)))
		}
		obstacle = because(policy.NoRoom, free, float64(r.grid.Size(file)))
	}
	return obstacle
}

func (r *repair) moveAway(file gridmodel.FileID, from gridmodel.SiteID, why policy.Reason) (policy.Reason, bool) {
	if r.awaitsDeletion(file) {
		return policy.Reason{Cause: UnderWay}, false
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
