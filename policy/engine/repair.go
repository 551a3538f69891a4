package engine

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/minheap"
	"github.com/gridrep/gridrep/policy"
)

// repair is one run of Repair.
type repair struct {
	*Engine
	unmet  []Need
	again  []gridmodel.FileID                // the files to look at next time too
	spares map[gridmodel.SiteID]*spareCopies // of the full sites that were looked at

	tooLarge gridmodel.Bytes    // a size for which no site at all can make room, or 0
	roomiest []gridmodel.SiteID // the sites, by their spare bytes; nil when out of date
}

// Repair enforces the rules alone. It copies the files that lack copies or spread, the most endangered first; deletes
// copies that are drained, moved, misplaced or too many; and relieves the sites that are over the watermark. It returns
// what it could not do.
//
// Plan begins with it. Between rounds it draws on the limits of the last one, and its cost follows the files that
// have changed or cannot be mended. Of a long backlog that waits only for the limits, it tries and returns just the
// most endangered few at each source; Plan tries and returns them all. Call it when a site has failed, or tasks have
// ended.
func (e *Engine) Repair() []Need {
	r := repair{Engine: e}
	e.starved = false
	files := slices.DeleteFunc(e.dirty, func(file gridmodel.FileID) bool {
		e.isDirty[file] = false
		return !e.grid.HasFile(file) || e.count(file).inOrder()
	})
	if len(files) == 0 && cap(files) <= keptFlights {
		e.dirty = files
	} else {
		e.dirty = nil
		slices.Sort(files)
	}
	for _, file := range files {
		r.review(file)
	}
	if taken := r.replenish(files); len(taken) > 0 {
		files = slices.Concat(files, taken)
		slices.Sort(files)
	}
	for _, file := range files {
		r.trim(file)
	}
	for site := range e.grid.Sites() {
		r.shed(site)
	}
	for _, file := range r.again {
		e.mark(file)
	}
	return r.unmet
}

// report notes a need of a file, or of one of its copies.
func (r *repair) report(file gridmodel.FileID, site gridmodel.SiteID, why, obstacle policy.Reason) {
	n := Need{File: r.grid.FileName(file), Reason: why, Obstacle: obstacle}
	if site != gridmodel.NoSite {
		n.Site = r.grid.SiteName(site)
	}
	r.unmet, r.again = append(r.unmet, n), append(r.again, file)
}

// review takes back the work on a file that has not started and is no longer safe, and calls off a move whose old
// copy has turned out to be needed.
func (r *repair) review(file gridmodel.FileID) {
	for _, f := range r.flightsOf(file) {
		if f.Phase == started || f.Phase == over {
			continue
		}
		if _, ok := r.stillSafe(f); !ok {
			r.undo(f)
		} else if f.Kind == policy.Copy { // it also depends on room and links, which do not mark the file
			r.again = append(r.again, file)
			r.hasten(f)
		}
	}
	for c := range r.grid.Copies(file) {
		if c.Moving && c.State == gridmodel.Ready && !r.replacing(file, c.Site) {
			without := r.count(file)
			r.grid.SetMoving(file, c.Site, false)
			needed := without.settled < without.MinCopies ||
				without.spread < min(without.MinDomains, r.count(file).spread)
			r.grid.SetMoving(file, c.Site, !needed)
		}
	}
}

// hasten makes a copy of the policy urgent if repair counts on it.
func (r *repair) hasten(f *flight) {
	if f.Urgent {
		return
	}
	n := r.count(f.File)
	if f.Urgent = n.confirmed < max(n.MinCopies, n.MinDomains); f.Urgent && f.Phase == queued {
		r.enter(f, queued, 0)
	}
}

// replacing reports whether the copy that is to take over from one that is moving is still on its way.
func (r *repair) replacing(file gridmodel.FileID, site gridmodel.SiteID) bool {
	return slices.ContainsFunc(r.flightsOf(file), func(f *flight) bool {
		return f.Kind == policy.Copy && f.Replaces == site
	})
}

// replenish gives one copy at a time to whichever file is the most endangered then, among the sorted files that have
// changed and the heads of the backlog's lines. It returns those that it took from the backlog.
func (r *repair) replenish(changed []gridmodel.FileID) (taken []gridmodel.FileID) {
	var queue minheap.Heap[int64, gridmodel.SiteID] // each file with the line that it came from, or NoSite
	consider := func(file gridmodel.FileID, line gridmodel.SiteID) bool {
		n := r.count(file)
		if n.lack() == (policy.Reason{}) {
			return false
		}
		queue.Push(minheap.Item[int64, gridmodel.SiteID]{Key: n.safety(), Tie: uint64(file), Value: line})
		return true
	}
	callNext := func(line gridmodel.SiteID) {
		for file, ok := r.backlog.take(line); ok; file, ok = r.backlog.take(line) {
			if _, seen := slices.BinarySearch(changed, file); !seen && r.grid.HasFile(file) && consider(file, line) {
				taken = append(taken, file)
				return
			}
		}
	}
	for _, file := range changed {
		consider(file, gridmodel.NoSite)
	}
	inVain := make([]int, len(r.backlog.lines))
	for line := range inVain {
		callNext(gridmodel.SiteID(line))
	}
	var held []gridmodel.FileID
	for len(queue) > 0 {
		first := queue.Pop()
		file, line := gridmodel.FileID(first.Tie), first.Value
		n := r.count(file)
		obstacle, ok := r.addCopy(file, n)
		switch {
		case ok:
			consider(file, gridmodel.NoSite)
		case isLimit(obstacle):
			r.starved, held = true, append(held, file)
			r.unmet = append(r.unmet, Need{File: r.grid.FileName(file), Reason: n.lack(), Obstacle: obstacle})
			if line != gridmodel.NoSite {
				inVain[line]++
			}
		default:
			r.report(file, gridmodel.NoSite, n.lack(), obstacle)
		}
		if line != gridmodel.NoSite && inVain[line] < r.backlog.patience() {
			callNext(line)
		}
	}
	for _, file := range held {
		r.postpone(file)
	}
	return taken
}

func isLimit(r policy.Reason) bool {
	return r.Cause == InboundLimit || r.Cause == OutboundLimit || r.Cause == ActionLimit || r.Cause == ByteLimit
}

// addCopy begins the next copy that a file lacks. It may pass the maximum by one, which trim then mends.
func (r *repair) addCopy(file gridmodel.FileID, n census) (obstacle policy.Reason, ok bool) {
	switch {
	case n.readable == 0:
		return policy.Reason{Cause: policy.NoSource}, false
	case n.onUp > n.MaxCopies:
		return because(policy.AtMaximumCopies, n.onUp, n.MaxCopies), false
	}
	a := policy.Action{Kind: policy.Copy, File: file, From: gridmodel.NoSite, Reason: n.lack()}
	if n.MinDomains > 1 && n.MinDomains-n.spread >= n.MinCopies-n.settled { // each copy to come must add a domain
		obstacle, ok = r.begin(a, r.inNewDomain(file))
		if ok || isLimit(obstacle) || n.settled >= n.MinCopies {
			return obstacle, ok
		}
	}
	return r.begin(a, func(gridmodel.SiteID) bool { return true })
}

// inNewDomain returns a test for the sites that would widen a file's spread.
func (r *repair) inNewDomain(file gridmodel.FileID) func(gridmodel.SiteID) bool {
	taken := slices.Clone(r.domains(file, gridmodel.NoSite))
	return func(site gridmodel.SiteID) bool {
		return r.grid.Domain(site) == "" || !slices.Contains(taken, r.grid.Domain(site))
	}
}

// begin finds a site that suits a copy or a move, and a source, and begins it if the limits allow.
func (r *repair) begin(a policy.Action, suits func(gridmodel.SiteID) bool) (obstacle policy.Reason, ok bool) {
	if obstacle, ok = r.rested(a.File); !ok {
		return obstacle, false
	}
	// Once repair is known to be held back, there is nothing to learn from a search for a site.
	if obstacle, ok = r.affordsCopy(a.File, 0); !ok && r.starved {
		return obstacle, false
	}
	if obstacle, ok = r.destination(&a, suits); !ok {
		return obstacle, false
	}
	if obstacle, ok = r.affordsCopy(a.File, len(a.Evict)); !ok {
		return obstacle, false
	}
	from, obstacle, ok := r.source(a.File, a.Site, noSource)
	if ok {
		r.beginCopy(&a, from, byRules)
		r.roomiest = nil
	}
	return obstacle, ok
}
