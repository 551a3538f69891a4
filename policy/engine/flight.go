package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/minheap"
	"github.com/gridrep/gridrep/policy"
)

// place is where a copy is or could be.
type place struct {
	file gridmodel.FileID
	site gridmodel.SiteID
}

// flight is a copy or a deletion that was accepted and is not done. Its exported fields go into snapshots.
type flight struct {
	Kind     policy.Kind
	Phase    phase
	Origin   origin
	File     gridmodel.FileID
	Site     gridmodel.SiteID
	From     gridmodel.SiteID
	Replaces gridmodel.SiteID // the copy that a move gives up, or NoSite
	Reason   policy.Reason
	Stamp    Stamp // new in each phase
	Due      gridmodel.Time

	// Failures counts the tasks at this place that failed. After one, nobody knows what the site holds there, so the
	// copy is never reinstated on trust, and is never forgotten without a deletion.
	Failures int
	// Doubtful says that the host has reported a loss here while the copy was with it, so its success proves nothing.
	Doubtful bool
	// Urgent says that the rules need it, and not only the policy.
	Urgent bool

	sibling *flight // the next on the same file
	version uint64
}

// phase and origin are stored in snapshots: never renumber them.
type (
	phase  uint8
	origin uint8
)

const (
	over    phase = iota
	delayed       // a deletion that waits for its grace or its back-off, until Due
	blocked       // a copy that waits for room
	queued        // for Tasks to hand out
	started       // with the host, until Due if there is a timeout
)

const (
	byRules origin = iota
	byPlanner
	byAdmitter
)

// keptFlights bounds the memory that is kept for work to come.
const keptFlights = 256

func (e *Engine) open(f *flight) *flight {
	var p *flight
	if n := len(e.recycled); n > 0 {
		p, e.recycled = e.recycled[n-1], e.recycled[:n-1]
	} else {
		p = new(flight)
	}
	*p = *f
	p.sibling, p.version = e.flying[f.File], e.version
	e.flying[f.File] = p
	e.work++
	e.account(p, 1)
	return p
}

// close ends a flight, and leaves its copy as it is. The flight must not be used after the next open.
func (e *Engine) close(f *flight) {
	e.account(f, -1)
	e.work--
	link := &e.flying[f.File]
	for *link != f {
		link = &(*link).sibling
	}
	if *link = f.sibling; f.Phase == blocked {
		site := &e.sites[f.Site]
		site.blockedBytes -= e.claim(f)
		site.blocked = slices.DeleteFunc(site.blocked, func(other *flight) bool { return other == f })
	}
	if f.Phase == started && len(e.recycled) < keptFlights { // others may still be in a caller's list
		e.recycled = append(e.recycled, f)
	}
	f.Phase = over
}

// account adds a flight to the counts that the limits are held against, or with a sign of -1, takes it out.
func (e *Engine) account(f *flight, sign int) {
	size := gridmodel.Bytes(sign) * e.grid.Size(f.File)
	if f.Kind == policy.Delete {
		if f.Failures > 0 {
			e.sites[f.Site].stuck += size
		}
		return
	}
	e.sites[f.Site].inbound += sign
	e.sites[f.From].outbound += sign
	e.inFlight += size
	if sign > 0 {
		e.grid.Hold(f.File, f.From)
	} else {
		e.grid.Release(f.File, f.From)
	}
}

func (e *Engine) enter(f *flight, p phase, wait time.Duration) {
	f.Phase, f.Stamp, f.Due = p, e.Stamp(), 0
	if wait > 0 {
		f.Due = e.world.Now.Add(wait)
	}
	e.file(f, wait > 0)
}

// file puts a flight where its phase has it wait.
func (e *Engine) file(f *flight, timed bool) {
	switch {
	case f.Phase == queued:
		e.queue.push(f)
	case f.Phase == blocked:
		site := &e.sites[f.Site]
		site.blocked, site.blockedBytes = append(site.blocked, f), site.blockedBytes+e.claim(f)
	case timed:
		e.timers.Push(minheap.Item[gridmodel.Time, *flight]{Key: f.Due, Tie: f.Stamp.Seq, Value: f})
	}
}

// flights returns all of them, in the order in which they entered their phases.
func (e *Engine) flights() (all []*flight) {
	for _, f := range e.flying {
		for ; f != nil; f = f.sibling {
			all = append(all, f)
		}
	}
	slices.SortFunc(all, func(a, b *flight) int { return cmp.Compare(a.Stamp.Seq, b.Stamp.Seq) })
	return all
}

// flightAt returns the work on the copy of a file at a site, or nil.
func (e *Engine) flightAt(file gridmodel.FileID, site gridmodel.SiteID) *flight {
	if _, ok := e.grid.CopyAt(file, site); !ok { // the copies are quicker to search than the list
		return nil
	}
	f := e.flying[file]
	for f != nil && f.Site != site {
		f = f.sibling
	}
	return f
}

// flightsOf returns those of one file, in the order of their sites.
func (e *Engine) flightsOf(file gridmodel.FileID) (all []*flight) {
	for c := range e.grid.Copies(file) {
		if c.State != gridmodel.Ready {
			all = append(all, e.flightAt(file, c.Site))
		}
	}
	return all
}

func (e *Engine) task(f *flight) Task {
	t := Task{
		Kind: f.Kind, File: e.grid.FileName(f.File), Site: e.grid.SiteName(f.Site), Size: e.grid.Size(f.File),
		Stamp: f.Stamp, Reason: f.Reason, FileID: f.File, SiteID: f.Site, FromID: f.From,
	}
	if f.Kind == policy.Copy {
		t.From = e.grid.SiteName(f.From)
	}
	return t
}
