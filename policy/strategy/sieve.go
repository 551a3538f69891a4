package strategy

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// SIEVEOptions are the options of [SIEVE], which has none so far.
type SIEVEOptions struct{ _ struct{} }

// SIEVE returns the policy that keeps every file that a site reads, in the order of arrival. A hit marks a copy. To
// evict, a hand moves from the oldest copy to the newest and starts again: it clears each mark, and takes the first
// copy without one. A read takes constant time on average.
func SIEVE(SIEVEOptions) (policy.Policy, error) {
	return newCache("sieve", func(gridmodel.SiteID) order { return new(sieve) }).policy("sieve"), nil
}

type sieve struct {
	Line   queue
	Marked []bool         // by slot
	Hand   gridmodel.Slot // 1 + the slot that it is at; with 0, it is to start again
}

func (s *sieve) add(_ policy.View, e policy.Event) {
	*cell(&s.Marked, e.Slot) = false
	s.Line.push(e.Slot)
}

func (s *sieve) state() any                           { return s }
func (s *sieve) remove(_ policy.View, e policy.Event) { s.unlink(e.Slot) }
func (s *sieve) hit(_ policy.View, e policy.Event)    { s.Marked[e.Slot] = true }

// hand returns the slot that the hand is at, or NoSlot if the line is empty.
func (s *sieve) hand() gridmodel.Slot {
	if s.Hand == 0 {
		return s.Line.oldest()
	}
	return s.Hand - 1
}

func (s *sieve) next(policy.View) gridmodel.Slot {
	slot := s.hand()
	for ; slot != gridmodel.NoSlot && s.Marked[slot]; slot = s.hand() {
		s.Marked[slot], s.Hand = false, s.Line.after(slot)+1
	}
	return slot
}

func (s *sieve) unlink(slot gridmodel.Slot) {
	if s.Hand == slot+1 {
		s.Hand = s.Line.after(slot) + 1
	}
	s.Line.remove(slot)
}

func (s *sieve) relink(slot gridmodel.Slot) {
	s.Line.insert(slot, s.hand())
	s.Hand = slot + 1
}
