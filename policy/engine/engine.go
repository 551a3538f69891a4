package engine

import (
	"math/rand/v2"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/minheap"
	"github.com/gridrep/gridrep/policy"
)

// Engine holds a policy to the rules, and repairs what breaks them. It is a deterministic state machine that starts
// no goroutine and reads no clock. It is not safe for concurrent use: a Runner is.
type Engine struct {
	opts   Options
	grid   *gridmodel.Grid
	world  policy.World
	view   policy.View
	random *rand.PCG
	fault  error // the policy's first failure since the last round

	stamp    Stamp     // the latest given out
	flying   []*flight // by file, a list with one for each copy that is pending or withdrawn
	work     int       // how many flights there are
	queue    queue
	timers   minheap.Heap[gridmodel.Time, *flight]
	recycled []*flight
	sites    []siteWork
	inFlight gridmodel.Bytes
	spent    budget
	version  uint64 // counts the changes after which work that has not started is checked again

	dirty    []gridmodel.FileID // the files that repair has to look at
	isDirty  []bool
	backlog  backlog
	starved  bool // a limit held back the last repair
	notes    map[gridmodel.FileID]*note
	listings map[gridmodel.SiteID]*Listing

	scratch scratch
}

// siteWork is what the engine has under way at one site.
type siteWork struct {
	inbound, outbound int
	blocked           []*flight       // copies that wait for deletions to make room, oldest first
	blockedBytes      gridmodel.Bytes // their claims
	stuck             gridmodel.Bytes // of the withdrawn copies whose deletion has failed
	shedding          bool            // it has passed the high watermark, and not yet reached the low one
}

// budget is what a round has used of its limits.
type budget struct {
	Actions int
	Bytes   gridmodel.Bytes
}

// scratch keeps the hot paths from allocating.
type scratch struct {
	evict            []gridmodel.FileID
	sources, choices []gridmodel.SiteID
	rates            []gridmodel.Bandwidth // by site
	chosen           []bool                // by site; all false between calls
	domains          []string
}

// New returns an engine for the grid that spec describes.
func New(spec gridmodel.Spec, o Options) (*Engine, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	grid, err := gridmodel.New(spec)
	if err != nil {
		return nil, err
	}
	e := newEngine(grid, o)
	e.announceCopies()
	return e, nil
}

func newEngine(grid *gridmodel.Grid, o Options) *Engine {
	e := &Engine{
		opts: o, grid: grid, random: rand.NewPCG(o.Seed, 0), stamp: Stamp{Epoch: o.Epoch},
		notes: map[gridmodel.FileID]*note{}, listings: map[gridmodel.SiteID]*Listing{},
	}
	e.world = policy.World{Grid: grid, Now: o.Now, Rand: rand.New(e.random), Gauge: o.Gauge, Watermark: o.Limits.high()}
	e.view = e.world.View()
	grid.KeepHistory(o.Policy.Intervals())
	e.growSites()
	e.flying, e.isDirty = make([]*flight, grid.FileSpan()), make([]bool, grid.FileSpan())
	e.markAll()
	return e
}

func (e *Engine) growSites() {
	for len(e.sites) < e.grid.SiteSpan() {
		e.sites = append(e.sites, siteWork{})
		e.scratch.rates, e.scratch.chosen = append(e.scratch.rates, 0), append(e.scratch.chosen, false)
	}
}

func (e *Engine) announceCopies() {
	if e.opts.Policy.Observer == nil {
		return
	}
	for file := range e.grid.Files() {
		e.announce(file)
	}
}

func (e *Engine) announce(file gridmodel.FileID) {
	for c := range e.grid.Copies(file) {
		if c.State != gridmodel.Withdrawn {
			e.observe(&policy.Event{Kind: policy.Added, File: file, Site: c.Site, Slot: c.Slot})
		}
	}
}

// View returns the grid as the policy sees it. It follows the engine's changes.
func (e *Engine) View() policy.View { return e.view }

// Stamp returns a stamp later than that of every task so far. The host stores one with each copy that it writes
// itself, so that an old deletion cannot take it.
func (e *Engine) Stamp() Stamp {
	e.stamp.Seq++
	return e.stamp
}

// setCopy and dropCopy are the only ways in which a copy changes, so that the policy, repair and the listings in
// progress hear of each change.
func (e *Engine) setCopy(file gridmodel.FileID, site gridmodel.SiteID, to gridmodel.CopyState) {
	old, existed := e.grid.CopyAt(file, site)
	had, has := existed && old.State != gridmodel.Withdrawn, to != gridmodel.Withdrawn
	slot := e.grid.PutCopy(file, site, to)
	e.touch(file, site)
	if has && !had {
		if old.Moving {
			e.grid.SetMoving(file, site, false)
		}
		e.observe(&policy.Event{Kind: policy.Added, File: file, Site: site, Slot: slot})
	} else if had && !has {
		e.observe(&policy.Event{Kind: policy.Removed, File: file, Site: site, Slot: slot})
	}
}

func (e *Engine) dropCopy(file gridmodel.FileID, site gridmodel.SiteID) {
	if e.view.Has(file, site) {
		e.setCopy(file, site, gridmodel.Withdrawn)
	}
	e.grid.RemoveCopy(file, site)
	e.touch(file, site)
}

func (e *Engine) touch(file gridmodel.FileID, site gridmodel.SiteID) {
	e.mark(file)
	if len(e.listings) > 0 && e.listings[site] != nil {
		e.listings[site].touched[file] = true
	}
}

// mark puts a file before the next repair.
func (e *Engine) mark(file gridmodel.FileID) {
	if !e.isDirty[file] {
		e.isDirty[file], e.dirty = true, append(e.dirty, file)
	}
}

func (e *Engine) markAll() {
	for file := range e.grid.Files() {
		e.mark(file)
	}
}
