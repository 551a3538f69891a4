package engine

import (
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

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

// noteChanges remembers what an accepted action of the policy makes and deletes.
func (e *Engine) noteChanges(a *policy.Action, by origin) {
	if e.opts.Cooldown == 0 && e.opts.Hysteresis == 0 {
		return
	}
	eachChange(a, func(kind policy.Kind, file gridmodel.FileID, site gridmodel.SiteID) bool {
		n := e.noteOn(file)
		n.Changes = append(slices.DeleteFunc(n.Changes, func(c change) bool { return c.Site == site }), change{
			Site: site, Kind: kind, At: e.world.Now,
			Steady: kind == policy.Delete && by == byPlanner && e.opts.Hysteresis > 0,
			By:     a.File, Demand: e.grid.Count(file), ByDemand: e.grid.Count(a.File),
		})
		return true
	})
}

// ageChanges forgets the changes that no longer hold anything back.
func (e *Engine) ageChanges(file gridmodel.FileID, n *note) {
	for i := range n.Changes {
		c := &n.Changes[i]
		c.Steady = c.Steady && e.grid.HasFile(c.By) && e.steady(file, c.Demand) && e.steady(c.By, c.ByDemand)
	}
	n.Changes = slices.DeleteFunc(n.Changes, func(c change) bool {
		return !c.Steady && e.world.Now.Sub(c.At) >= e.opts.Cooldown
	})
}

func (e *Engine) steady(file gridmodel.FileID, then uint32) bool {
	return math.Abs(float64(e.grid.Count(file))-float64(then)) <= e.opts.Hysteresis*float64(then)
}

// mayChange refuses a Copy or a Delete that comes too soon after its opposite.
func (e *Engine) mayChange(kind policy.Kind, p place, by origin) (policy.Reason, bool) {
	n := e.notes[p.file]
	if n == nil {
		return policy.Reason{}, true
	}
	for _, c := range n.Changes {
		switch since := e.world.Now.Sub(c.At); {
		case c.Site != p.site || c.Kind == kind:
		case since < e.opts.Cooldown:
			return because(CoolingDown, since.Seconds(), e.opts.Cooldown.Seconds()), false
		case c.Steady && by == byPlanner:
			return because(SteadyDemand, e.grid.Count(p.file), c.Demand), false
		}
	}
	return policy.Reason{}, true
}
