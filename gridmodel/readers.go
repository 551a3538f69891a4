package gridmodel

import (
	"math/bits"
	"slices"
)

// Each file has a list of its readers, in the order of their sites. The lists lie in one array, so that a new reader
// costs no allocation of its own, and the garbage collector has nothing to follow.

// demand is the part of the history that a read changes. It lies in the file's record, which the read needs anyway.
type demand struct {
	start   int    // of its list in history.readers
	readers int32  // the length of that list
	count   uint32 // its accesses in the current interval
}

// roomFor returns the room that a list of n readers has at least: n, rounded up to its two highest bits.
func roomFor(n int32) int {
	step := 1 << max(0, bits.Len32(uint32(n))-2)
	return (int(n) + step - 1) &^ (step - 1)
}

func (s *state) readersOf(id FileID) []Reader {
	d := &s.files[id].demand
	return s.history.readers[d.start:][:d.readers]
}

// setReaders puts a file's list at the end of the array, with some room. Its old place is unused until the next pack.
func (s *state) setReaders(id FileID, readers []Reader, room int) {
	h, d := &s.history, &s.files[id].demand
	d.start, d.readers = len(h.readers), int32(len(readers))
	h.readers = append(slices.Grow(h.readers, room), readers...)[:d.start+room]
}

// reader returns a site's entry in a file's list, and adds it if need be.
func (s *state) reader(id FileID, site SiteID) *Reader {
	readers := s.readersOf(id)
	i, found := searchReaders(readers, site)
	if found {
		return &readers[i]
	}
	d := &s.files[id].demand
	if room := roomFor(d.readers + 1); room > roomFor(d.readers) {
		if h := &s.history; len(h.readers)+room > cap(h.readers) {
			s.packReaders(2*s.readerRoom() + len(s.files)) // enough to pay for this pass over the files
		}
		s.setReaders(id, readers, room)
	}
	d.readers++
	readers = s.readersOf(id)
	copy(readers[i+1:], readers[i:])
	readers[i] = Reader{Site: site}
	return &readers[i]
}

// searchReaders returns the index at which a site's entry is, or would be.
func searchReaders(readers []Reader, site SiteID) (int, bool) {
	lo, hi := 0, len(readers)
	for lo < hi {
		if mid := int(uint(lo+hi) / 2); readers[mid].Site < site {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo, lo < len(readers) && readers[lo].Site == site
}

// ageReaders halves every frequency, and drops the readers that are forgotten.
func (s *state) ageReaders() {
	room := 0
	for id := range FileID(len(s.files)) {
		readers := s.readersOf(id)
		kept := readers[:0]
		for _, r := range readers {
			if r.Count, r.Frequency = 0, r.Frequency/2; r.Frequency >= forgotten {
				kept = append(kept, r)
			}
		}
		s.files[id].readers = int32(len(kept))
		room += roomFor(int32(len(kept)))
	}
	if cap(s.history.readers) > room+room/2 {
		s.packReaders(room + room/4)
	}
}

// readerRoom returns what all lists take when they are packed.
func (s *state) readerRoom() (room int) {
	for id := range s.files {
		room += roomFor(s.files[id].readers)
	}
	return room
}

// packReaders puts the lists side by side in a new array of some size.
func (s *state) packReaders(size int) {
	old := s.history.readers
	s.history.readers = make([]Reader, 0, size)
	for id := range FileID(len(s.files)) {
		d := s.files[id].demand
		s.setReaders(id, old[d.start:][:d.readers], roomFor(d.readers))
	}
}

func (s *state) forgetReader(site SiteID) {
	for id := range FileID(len(s.files)) {
		if i, found := searchReaders(s.readersOf(id), site); found {
			s.files[id].readers = int32(len(slices.Delete(s.readersOf(id), i, i+1)))
		}
	}
}
