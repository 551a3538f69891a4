package trace

import (
	"math/bits"
	"math/rand/v2"
)

// ids numbers 64-bit ids in the order in which they are first seen. It is a hash table with linear probing, because a
// map takes twice as long, and this is most of the time of reading oracleGeneral.
type ids struct {
	all   []uint64 // by number
	slots []idSlot // a power of two, at most half full
	salt  uint64   // keeps a log from being made to collide; it changes no number

	prefetched int32 // keeps the compiler from dropping the loads of prefetch
}

type idSlot struct {
	id   uint64
	rank int32 // the number plus 1; 0 in an empty slot
}

func newIDs() *ids { return &ids{slots: make([]idSlot, 64), salt: rand.Uint64()} }

func (t *ids) number(id uint64) int {
	s := t.find(id)
	if s.rank > 0 {
		return int(s.rank - 1)
	}
	t.all = append(t.all, id)
	*s = idSlot{id, int32(len(t.all))}
	if 2*len(t.all) > len(t.slots) {
		t.grow()
	}
	return len(t.all) - 1
}

// prefetch loads the slot of an id. Done for many ids in a row, the waits for memory overlap.
func (t *ids) prefetch(id uint64) { t.prefetched += t.slots[t.home(id)].rank }

// home returns the slot at which the search for an id starts.
func (t *ids) home(id uint64) uint64 {
	hi, lo := bits.Mul64(id^t.salt, 0x9e3779b97f4a7c15)
	i, _ := bits.Mul64((hi^lo)*0xbf58476d1ce4e5b9, uint64(len(t.slots)))
	return i
}

// find returns the slot that holds id, or the empty one in which it belongs.
func (t *ids) find(id uint64) *idSlot {
	i := t.home(id)
	for t.slots[i].id != id && t.slots[i].rank > 0 {
		i = (i + 1) & uint64(len(t.slots)-1)
	}
	return &t.slots[i]
}

func (t *ids) grow() {
	old := t.slots
	t.slots = make([]idSlot, 2*len(old))
	for _, s := range old {
		if s.rank > 0 {
			*t.find(s.id) = s
		}
	}
}
