package strategy

import (
	"container/heap"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// fireSite keeps a site's copies in the order in which FIRE deletes them. Each is in the heap, parked or aside.
type fireSite struct {
	heap     fireHeap
	parked   map[*fireRow]bool
	parkedIn uint32     // the Parked of those rows
	aside    []*fireRow // out of the heap from open to close
}

// open starts a search for victims. Copies that were parked in an earlier interval get another look.
func (s *fireSite) open(v policy.View) *fireSite {
	if len(s.parked) > 0 && s.parkedIn != uint32(v.Interval())+1 {
		for row := range s.parked { // in any order: the heap's order is total
			s.queue(row)
		}
	}
	return s
}

// next takes out the first copy that may be deleted, if it has at most so many local accesses.
func (s *fireSite) next(v policy.View, d *policy.Draft, accesses int64) *fireRow {
	for len(s.heap) > 0 && s.heap[0].Local <= accesses {
		row := s.heap[0]
		heap.Pop(&s.heap)
		why, ok := d.CanDelete(row.File, row.Site)
		needed := why.Cause == policy.NeededCopy || why.Cause == policy.NeededDomain
		switch {
		case ok && v.Size(row.File) > 0:
			return row
		case ok, why.Cause == policy.Pinned, needed && !awaitsCopy(v, row.File):
			s.park(row, uint32(v.Interval())+1)
		default:
			s.aside = append(s.aside, row)
		}
	}
	return nil
}

func awaitsCopy(v policy.View, file gridmodel.FileID) bool {
	for c := range v.Copies(file) {
		if c.State == gridmodel.Pending {
			return true
		}
	}
	return false
}

// close ends the search. The victims go back too: only the engine can say that they are gone.
func (s *fireSite) close() {
	s.queue(s.aside...)
	s.aside = s.aside[:0]
}

func (s *fireSite) park(row *fireRow, mark uint32) {
	s.parked[row], s.parkedIn, row.Parked = true, mark, mark
}

// queue puts copies into the heap, unless they are there.
func (s *fireSite) queue(rows ...*fireRow) {
	for _, row := range rows {
		if delete(s.parked, row); row.place == 0 {
			row.Parked = 0
			heap.Push(&s.heap, row)
		}
	}
}

// drop notes that the site no longer holds a copy.
func (s *fireSite) drop(row *fireRow) {
	if delete(s.parked, row); row.place > 0 {
		heap.Remove(&s.heap, row.place-1)
	}
	row.Held, row.Parked = false, 0
}

// fireHeap is a heap.Interface in the order of placement.Resident.Compare, and then of the files' ids.
type fireHeap []*fireRow

func (h fireHeap) Len() int { return len(h) }

func (h fireHeap) Less(i, j int) bool {
	c := h[i].resident().Compare(h[j].resident())
	return c < 0 || c == 0 && h[i].File < h[j].File
}

func (h fireHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *fireHeap) Push(x any) {
	row, _ := x.(*fireRow)
	*h = append(*h, row)
	row.place = len(*h)
}

func (h *fireHeap) Pop() any {
	last := len(*h) - 1
	row := (*h)[last]
	(*h)[last], *h, row.place = nil, (*h)[:last], 0
	return row
}
