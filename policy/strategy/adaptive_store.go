package strategy

import (
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// store is what Adaptive knows of one site.
//
// Every copy's worth changes with every read, so Line holds it as it was when last looked at. A worth that has risen
// is found out when its copy comes up as a victim. One that has fallen is found by a hand that goes round the slots,
// and for young copies, which lose worth fastest, by a look each time that their age has tripled.
type store struct {
	Near    neighbours
	Masters bool // it has been given a pinned copy

	Line  ranking // each tie says when the copy was valued: see fresh
	Open  bool    // the site has lacked room; until then, nothing is in line
	Hand  gridmodel.Slot
	Young []gridmodel.Slot // of the latest copies, the newest last
}

// sweepStep is how many slots the hand passes on a miss that needs room.
const sweepStep = 8

// savesMore is why Adaptive evicts, and why it stages a file. The numbers are transfer costs per read of the grid.
const savesMore policy.Cause = "saves more than it costs"

// keep proposes that the reader's site keep a file, if it has room or the file is worth more than its victims.
func (p *adaptive) keep(v policy.View, read gridmodel.Access, companionsOf gridmodel.JobID) {
	if _, ok := v.CanCopy(read.File, read.Site); !ok {
		return
	}
	a := p.nextCopy(read.File, read.Site, policy.Reason{Cause: missed})
	if size := v.Size(read.File); size > v.Free(read.Site) {
		a.Reason = policy.Reason{Cause: savesMore, Value: p.worth(v, read.File, read.Site) * float64(size)}
		if !p.makeRoom(v, a, size-v.Free(read.Site), companionsOf) {
			p.actions = p.actions[:len(p.actions)-1]
		}
	}
}

// nextCopy appends a copy to p.actions.
func (p *adaptive) nextCopy(file gridmodel.FileID, site gridmodel.SiteID, why policy.Reason) *policy.Action {
	p.actions = slices.Grow(p.actions, 1)[:len(p.actions)+1]
	a := &p.actions[len(p.actions)-1]
	*a = policy.Action{Kind: policy.Copy, File: file, Site: site, Evict: a.Evict[:0], Reason: why}
	return a
}

// makeRoom gives an action the victims of least worth, and adds up their loss in the Limit of its Reason. It fails
// once that would reach the Value.
func (p *adaptive) makeRoom(v policy.View, a *policy.Action, lacking gridmodel.Bytes, companionsOf gridmodel.JobID) bool {
	line := &p.Stores[a.Site].Line
	p.sweep(v, a.Site)
	for p.passed = p.passed[:0]; lacking > 0; {
		slot := line.least()
		if slot == gridmodel.NoSlot || math.IsInf(line.Ranks[slot].Key, 1) {
			break
		}
		rank, file := &line.Ranks[slot], v.FileIn(a.Site, slot)
		if rank.Tie != p.fresh() {
			p.revalue(v, a.Site, slot)
			continue
		}
		why, ok := v.CanDelete(file, a.Site)
		if lasts(why) {
			line.set(slot, math.Inf(1), 0) // until the hand comes by
			continue
		}
		if a.Reason.Limit+rank.Key*float64(max(lacking, v.Size(file))) >= a.Reason.Value {
			break
		}
		if ok && (companionsOf == 0 || p.Demand.reader(file, a.Site).Job != companionsOf) {
			a.Evict, lacking = append(a.Evict, file), lacking-v.Size(file)
			if a.Reason.Limit += rank.Key * float64(v.Size(file)); lacking <= 0 {
				break
			}
		}
		line.remove(slot)
		p.passed = append(p.passed, slot)
	}
	for _, slot := range p.passed {
		line.add(slot) // a victim stays in line until it is Removed, since the engine may refuse
	}
	return lacking <= 0
}

func (p *adaptive) sweep(v policy.View, site gridmodel.SiteID) {
	s, slots := &p.Stores[site], v.SlotSpan(site)
	n := min(sweepStep, slots)
	if !s.Open {
		s.Open, n = true, slots
	}
	for range n {
		if s.Hand++; int(s.Hand) >= slots {
			s.Hand = 0
		}
		if file := v.FileIn(site, s.Hand); s.Line.has(s.Hand) || file != gridmodel.NoFile && v.Has(file, site) {
			p.revalue(v, site, s.Hand)
		}
	}
}

func (p *adaptive) added(v policy.View, e policy.Event) {
	s := &p.Stores[e.Site]
	if c, _ := v.CopyAt(e.File, e.Site); c.Pinned {
		s.Masters = true
	}
	if !s.Open {
		return
	}
	s.Line.set(e.Slot, 0, 0)
	oldest := v.SlotSpan(e.Site) / sweepStep // the hand sees to older ones
	if s.Young = append(s.Young, e.Slot); len(s.Young) > 2*oldest {
		s.Young = slices.Delete(s.Young, 0, len(s.Young)-oldest)
	}
	for age := 2; age < min(oldest, len(s.Young)); age *= 3 {
		if slot := s.Young[len(s.Young)-age]; s.Line.has(slot) {
			p.revalue(v, e.Site, slot)
		}
	}
}

func (p *adaptive) revalue(v policy.View, site gridmodel.SiteID, slot gridmodel.Slot) {
	p.Stores[site].Line.set(slot, p.worth(v, v.FileIn(site, slot), site), p.fresh())
}

// fresh is the tie of a copy that was valued at this read. It comes before all older ones, so that a victim is found
// without valuing every copy of the same worth.
func (p *adaptive) fresh() uint64 { return math.MaxUint64 - p.Demand.Now }
