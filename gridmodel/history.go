package gridmodel

import (
	"iter"
	"math"
)

// history counts accesses by interval for each file, and by site for those pairs that have any.
type history struct {
	interval uint32   // how many have ended
	length   int      // how many are kept, the current one included; 0 keeps no history
	counts   []uint32 // a row of that length for each file, used as a ring
	readers  readerLists
}

// Reader is one site's demand for one file.
type Reader struct {
	Site      SiteID
	Count     uint32  // its accesses in the current interval
	Frequency float32 // its accesses so far, each halved at the end of every interval
}

// forgotten is the Frequency below which a Reader is dropped: that of one access ten intervals ago.
const forgotten = 1.0 / 1000

// KeepHistory sets how many intervals of counts are kept for each file, the current one included. A new grid keeps
// none, and Record then does nothing. The newest counts survive a change.
func (g *Grid) KeepHistory(intervals int) {
	old := g.s.history
	if intervals = max(0, intervals); intervals == old.length {
		return
	}
	h := history{interval: old.interval, length: intervals}
	if intervals > 0 {
		h.readers = old.readers
	}
	h.grow(len(g.s.files))
	for age := range min(h.length, old.length, int(h.interval)+1) {
		for id := range FileID(len(g.s.files)) {
			*h.count(id, age) = *old.count(id, age)
		}
	}
	g.s.history = h
}

func (h *history) grow(files int) {
	if h.length > 0 {
		h.counts = append(h.counts, make([]uint32, files*h.length-len(h.counts))...)
		h.readers.spans = append(h.readers.spans, make([]span, files-len(h.readers.spans))...)
	}
}

func (h *history) row(id FileID) []uint32 { return h.counts[int(id)*h.length:][:h.length] }

// count returns a file's count in the interval that is age intervals old.
func (h *history) count(id FileID, age int) *uint32 {
	return &h.row(id)[(h.interval-uint32(age))%uint32(h.length)]
}

// Record counts n accesses to a file from a site in the current interval. A count stops at 2^32-1.
func (g *Grid) Record(id FileID, from SiteID, n uint32) {
	h := &g.s.history
	if h.length == 0 || n == 0 {
		return
	}
	saturate(h.count(id, 0), n)
	r := h.readers.entry(id, from)
	saturate(&r.Count, n)
	r.Frequency += float32(n)
}

func saturate(count *uint32, n uint32) { *count += min(n, math.MaxUint32-*count) }

// EndInterval closes the current interval and opens an empty one. It takes time in proportion to the files.
func (g *Grid) EndInterval() {
	h := &g.s.history
	if h.interval++; h.length == 0 {
		return
	}
	for i := int(h.interval % uint32(h.length)); i < len(h.counts); i += h.length {
		h.counts[i] = 0
	}
	h.readers.age()
}

func (h *history) forgetFile(id FileID) {
	if h.length > 0 {
		clear(h.row(id))
		h.readers.spans[id].length = 0 // the next file with this id has the room
	}
}

// Interval returns the number of the current interval, from 0.
func (c Catalog) Interval() int { return int(c.s.history.interval) }

// Born returns the number of the interval in which a file was added.
func (c Catalog) Born(id FileID) int { return int(c.s.files[id].born) }

// Counts appends a file's accesses in each kept interval since it was added: oldest first, the current one last.
func (c Catalog) Counts(dst []uint32, id FileID) []uint32 {
	h := &c.s.history
	if h.length == 0 {
		return dst
	}
	row, end := h.row(id), int(h.interval%uint32(h.length))+1
	start := end - min(h.length, c.Interval()-c.Born(id)+1)
	if start < 0 {
		dst, start = append(dst, row[h.length+start:]...), 0
	}
	return append(dst, row[start:end]...)
}

// Count returns a file's accesses in the current interval.
func (c Catalog) Count(id FileID) uint32 {
	if c.s.history.length == 0 {
		return 0
	}
	return *c.s.history.count(id, 0)
}

// Readers yields the sites that asked for a file in about the last ten intervals, in the order of their ids.
func (c Catalog) Readers(id FileID) iter.Seq[Reader] {
	return func(yield func(Reader) bool) {
		if h := &c.s.history; h.length > 0 {
			for _, r := range h.readers.of(id) {
				if !yield(r) {
					return
				}
			}
		}
	}
}

// ReaderAt returns one site's demand for a file, which may be none.
func (c Catalog) ReaderAt(id FileID, site SiteID) Reader {
	if h := &c.s.history; h.length > 0 {
		if i, found := searchReaders(h.readers.of(id), site); found {
			return h.readers.of(id)[i]
		}
	}
	return Reader{Site: site}
}
