package gridmodel

import "slices"

// readerLists holds each file's readers in the order of their sites. The lists lie in one array, so that a new reader
// costs no allocation of its own, and the garbage collector has nothing to follow.
type readerLists struct {
	spans []span // by file
	all   []Reader
}

// span is the place of one list.
type span struct {
	start        int
	length, room int32
}

func (l *readerLists) of(id FileID) []Reader {
	s := l.spans[id]
	return l.all[s.start:][:s.length:s.room]
}

// set moves a file's list to the end of the array. Its old place is not used again before the next age.
func (l *readerLists) set(id FileID, readers []Reader, room int) {
	start := len(l.all)
	if start+room > cap(l.all) {
		l.all = slices.Grow(l.all, max(room, start))
	}
	l.all = append(l.all, readers...)[:start+room]
	l.spans[id] = span{start, int32(len(readers)), int32(room)}
}

// entry returns a site's entry in a file's list, and adds it if need be.
func (l *readerLists) entry(id FileID, site SiteID) *Reader {
	readers := l.of(id)
	i, found := searchReaders(readers, site)
	if !found {
		if len(readers) == cap(readers) {
			l.set(id, readers, len(readers)*3/2+1)
		}
		readers = slices.Insert(l.of(id), i, Reader{Site: site})
		l.spans[id].length++
	}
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

// age halves every frequency, and drops the readers that are forgotten.
func (l *readerLists) age() {
	left := 0
	for id := range FileID(len(l.spans)) {
		readers := l.of(id)
		kept := readers[:0]
		for _, r := range readers {
			if r.Count, r.Frequency = 0, r.Frequency/2; r.Frequency >= forgotten {
				kept = append(kept, r)
			}
		}
		l.spans[id].length = int32(len(kept))
		left += len(kept)
	}
	if cap(l.all) > left+left/2 {
		l.pack(left)
	}
}

// pack puts the lists, of so many readers in all, side by side in a new array.
func (l *readerLists) pack(readers int) {
	old := *l
	l.all = make([]Reader, 0, readers+readers/4)
	for id := range FileID(len(l.spans)) {
		list := old.of(id)
		l.set(id, list, len(list))
	}
}

func (l *readerLists) forgetSite(site SiteID) {
	for id := range FileID(len(l.spans)) {
		if i, found := searchReaders(l.of(id), site); found {
			l.spans[id].length = int32(len(slices.Delete(l.of(id), i, i+1)))
		}
	}
}
