package strategy

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// rechecks is how many of the copies that were set aside a miss may try in vain.
const rechecks = 8

// lasts reports whether a copy that may not be deleted now is likely to stay so.
func lasts(why policy.Reason) bool {
	return why.Cause == policy.Pinned || why.Cause == policy.NeededCopy || why.Cause == policy.NeededDomain
}

// makeRoom gives an action victims of so many bytes, from the front of the line. They stay in line until they are
// Removed, since the engine may refuse.
func (c *cache) makeRoom(v policy.View, s *shelf, a *policy.Action, lacking gridmodel.Bytes) bool {
	if !s.Aside.empty() {
		c.recheck(v, s)
	}
	for most := v.Room(s.Site) - v.Size(a.File); s.AsideBytes <= most; {
		slot := s.order.next(v)
		if slot == gridmodel.NoSlot {
			break
		}
		file := v.FileIn(s.Site, slot)
		why, ok := v.CanDelete(file, s.Site)
		if ok && (len(c.actions) == 0 || c.canSpareAnother(v, file)) {
			a.Evict = append(a.Evict, file)
			if lacking -= v.Size(file); lacking <= 0 || s.hopeless(v, a) {
				break
			}
		}
		if s.order.unlink(slot); lasts(why) {
			s.Aside.push(slot)
			s.AsideBytes += v.Size(file)
		} else {
			c.passed = append(c.passed, slot)
		}
	}
	c.relinkPassed(s)
	return lacking <= 0
}

// hopeless reports whether the victims so far already outweigh a copy, so that a large file does not search a whole
// site in vain. The judge is asked each time that they have doubled.
func (s *shelf) hopeless(v policy.View, a *policy.Action) bool {
	if n := len(a.Evict); s.judge == nil || n < 16 || n&(n-1) != 0 {
		return false
	}
	_, ok := s.judge.weigh(v, a)
	return !ok
}

// recheck takes the copies that were set aside in turn, and puts those that can go now back in line.
func (c *cache) recheck(v policy.View, s *shelf) {
	for last, tries := s.Aside.newest(), 0; tries < rechecks; {
		slot := s.Aside.oldest()
		s.Aside.remove(slot)
		file := v.FileIn(s.Site, slot)
		if why, _ := v.CanDelete(file, s.Site); lasts(why) {
			s.Aside.push(slot)
			tries++
		} else {
			s.AsideBytes -= v.Size(file)
			c.passed = append(c.passed, slot)
		}
		if slot == last {
			break
		}
	}
	c.relinkPassed(s)
}

func (c *cache) relinkPassed(s *shelf) {
	for _, slot := range slices.Backward(c.passed) {
		s.order.relink(slot)
	}
	c.passed = c.passed[:0]
}

// canSpareAnother reports whether a file can lose a copy besides those that c.actions evict. It errs on the side of
// keeping: a Draft would know exactly, but takes time in proportion to the files.
func (c *cache) canSpareAnother(v policy.View, file gridmodel.FileID) bool {
	lost := 0
	for i := range c.actions {
		if slices.Contains(c.actions[i].Evict, file) {
			lost++
		}
	}
	if lost == 0 {
		return true
	}
	left := -lost - 1
	for one := range v.Copies(file) {
		if one.State == gridmodel.Ready && v.Settled(file, one) {
			left++
		}
	}
	bounds := v.Bounds(file)
	return left >= bounds.MinCopies && bounds.MinDomains <= 1
}
