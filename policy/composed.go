package policy

import (
	"context"
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/minheap"
)

// composed is the planner that Compose builds.
type composed struct {
	scorer  Scorer
	counter Counter
	placer  Placer
	evictor Evictor
}

// ranked is a file in a queue; ties go by id.
type ranked = minheap.Item[float64, struct{}]

func rank(key float64, file gridmodel.FileID) ranked { return ranked{Key: key, Tie: uint64(file)} }

// round is one run of a composed planner.
type round struct {
	*composed
	*Draft
	scores []float64
	wanted []int
	before []int32 // each file's replicas without the draft

	spare   []minheap.Heap[float64, struct{}] // by site, its copies by worth; nil until some site is full
	ordered []bool                            // by site, whether spare is a heap yet
	sites   []gridmodel.SiteID                // scratch
	popped  []ranked                          // scratch
}

func (c *composed) Plan(ctx context.Context, v View) ([]Action, error) {
	r := round{composed: c, Draft: v.Draft(), scores: make([]float64, v.FileSpan()), wanted: make([]int, v.FileSpan())}
	c.scorer.Score(v, r.scores)
	r.before = make([]int32, v.FileSpan())
	for file := range v.Files() {
		if math.IsNaN(r.scores[file]) {
			r.scores[file] = 0
		}
		r.wanted[file] = v.Replicas(file)
		r.before[file] = int32(r.wanted[file])
	}
	if err := c.counter.Count(v, r.scores, r.wanted); err != nil {
		return nil, err
	}
	var uneven []gridmodel.FileID
	surplus := 0
	for file := range v.Files() {
		if n := int(r.before[file]); n != r.wanted[file] {
			b := v.Bounds(file)
			r.wanted[file] = min(max(r.wanted[file], b.MinCopies, b.MinDomains), b.MaxCopies)
			uneven, surplus = append(uneven, file), surplus+max(0, n-r.wanted[file])
		}
	}
	r.actions = slices.Grow(r.actions, surplus+surplus/2) // growing by steps would take longer than finding them
	var short minheap.Heap[float64, struct{}]
	for _, file := range uneven {
		if n := int(r.before[file]); n > r.wanted[file] {
			r.shrink(file, n)
		} else if n < r.wanted[file] {
			short = append(short, rank(-r.scores[file], file))
		}
	}
	for short.Init(); len(short) > 0; {
		if len(short)%1024 == 1 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		r.grow(gridmodel.FileID(short.Pop().Tie))
	}
	return r.Actions(), nil
}

// replicas is Draft.Replicas, without a walk over a popular file's copies.
func (r *round) replicas(file gridmodel.FileID) int { return int(r.before[file]) + r.gained(file) }

func (r *round) worth(file gridmodel.FileID, site gridmodel.SiteID, replicas int) float64 {
	if w := r.evictor.Worth(r.v, Holding{File: file, Site: site, Score: r.scores[file], Replicas: replicas}); w > 0 {
		return w
	}
	return 0
}

// shrink deletes the copies of least worth, until the file has as many as it should or none can go.
func (r *round) shrink(file gridmodel.FileID, have int) {
	queue := minheap.Heap[float64, struct{}](r.popped[:0])
	for c := range r.v.Copies(file) {
		if !c.Pinned && r.v.Settled(file, c) {
			queue.Push(ranked{Key: r.worth(file, c.Site, have), Tie: uint64(c.Site)})
		}
	}
	for r.popped = queue; have > r.wanted[file] && len(queue) > 0; {
		a := Action{Kind: Delete, File: file, Site: gridmodel.SiteID(queue.Pop().Tie)}
		a.Reason = because(WantsFewer, have, r.wanted[file])
		if _, ok := r.Add(a); ok {
			have--
		}
	}
}

// grow adds copies at the placer's sites, until the file has as many as it should or no site is left.
func (r *round) grow(file gridmodel.FileID) {
	have := r.replicas(file)
	r.sites = r.placer.Place(r.sites[:0], r.v, file)
	for _, site := range r.sites {
		if have >= r.wanted[file] {
			return
		}
		if !r.v.HasSite(site) {
			continue
		}
		a := Action{Kind: Copy, File: file, Site: site, Reason: because(WantsMore, have, r.wanted[file])}
		if r.Free(site) < r.v.Size(file) && !r.makeRoom(&a, r.worth(file, site, have+1)) {
			continue
		}
		if _, ok := r.Add(a); ok {
			have++
		}
	}
}

// makeRoom gives a copy the victims that it needs, if they are worth less together than it is.
func (r *round) makeRoom(a *Action, worth float64) bool {
	spare := r.spareAt(a.Site)
	if len(*spare) == 0 || (*spare)[0].Key >= worth {
		return false
	}
	if _, ok := r.CanCopy(a.File, a.Site); !ok {
		return false
	}
	lacking, lost := r.v.Size(a.File)-r.Free(a.Site), 0.0
	for r.popped = r.popped[:0]; lacking > 0 && len(*spare) > 0 && lost+(*spare)[0].Key < worth; {
		next := spare.Pop()
		victim := gridmodel.FileID(next.Tie)
		if _, ok := r.CanDelete(victim, a.Site); !ok {
			continue
		}
		if now := r.worth(victim, a.Site, r.replicas(victim)); now > next.Key { // it has lost other copies since
			spare.Push(rank(now, victim))
			continue
		}
		r.popped, lacking, lost = append(r.popped, next), lacking-r.v.Size(victim), lost+next.Key
	}
	for _, victim := range r.popped {
		if lacking > 0 {
			spare.Push(victim)
		} else {
			a.Evict = append(a.Evict, gridmodel.FileID(victim.Tie))
		}
	}
	a.Reason = Reason{WorthMore, worth, lost}
	return lacking <= 0
}

// spareAt returns the copies that a site might give up. One pass over the files finds those of every site, which is
// far kinder to the processor's cache than a pass over each site.
func (r *round) spareAt(site gridmodel.SiteID) *minheap.Heap[float64, struct{}] {
	if v := r.v; r.spare == nil {
		r.spare, r.ordered = make([]minheap.Heap[float64, struct{}], v.SiteSpan()), make([]bool, v.SiteSpan())
		for file := range v.Files() {
			have := r.replicas(file)
			if have <= v.Bounds(file).MinCopies {
				continue
			}
			for c := range v.Copies(file) {
				if c.State == gridmodel.Ready && !c.Pinned {
					r.spare[c.Site] = appendDoubling(r.spare[c.Site], rank(r.worth(file, c.Site, have), file))
				}
			}
		}
	}
	if !r.ordered[site] {
		r.ordered[site] = true
		r.spare[site].Init()
	}
	return &r.spare[site]
}
