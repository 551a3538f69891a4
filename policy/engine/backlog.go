package engine

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/minheap"
)

// backlog holds the files that lack a copy and wait only for a limit, so that a repair need not look at them all.
// Each stands in the line of one of its sources, since files from one site tend to be held up by the same thing.
type backlog struct {
	lines  []minheap.Heap[int64, struct{}] // by site; the most endangered file first
	safety map[gridmodel.FileID]int64      // of each file that waits; an entry of a line with another key has lapsed
}

// patience is how many files of each line a repair tries in vain before it leaves the rest waiting.
func (b *backlog) patience() int { return max(2, 256/max(1, len(b.lines))) }

// take removes the first file of a line, if there is one.
func (b *backlog) take(line gridmodel.SiteID) (gridmodel.FileID, bool) {
	for len(b.lines[line]) > 0 {
		first := b.lines[line].Pop()
		file := gridmodel.FileID(first.Tie)
		if safety, ok := b.safety[file]; ok && safety == first.Key {
			delete(b.safety, file)
			return file, true
		}
	}
	b.lines[line] = nil
	return gridmodel.NoFile, false
}

// postpone puts a file that has a readable copy in the shortest line that it can join.
func (e *Engine) postpone(file gridmodel.FileID) {
	b, safety := &e.backlog, e.count(file).safety()
	if old, ok := b.safety[file]; ok && old == safety {
		return
	}
	if b.safety == nil {
		b.safety = map[gridmodel.FileID]int64{}
	}
	for len(b.lines) < len(e.sites) {
		b.lines = append(b.lines, nil)
	}
	line := gridmodel.NoSite
	for c := range e.grid.Copies(file) {
		if e.grid.Readable(c) && (line == gridmodel.NoSite || len(b.lines[c.Site]) < len(b.lines[line])) {
			line = c.Site
		}
	}
	b.safety[file] = safety
	b.lines[line].Push(minheap.Item[int64, struct{}]{Key: safety, Tie: uint64(file)})
}

// recallBacklog puts every file that waits before the next repair, which sorts them.
func (e *Engine) recallBacklog() {
	for file := range e.backlog.safety {
		e.mark(file)
	}
	e.backlog = backlog{}
}
