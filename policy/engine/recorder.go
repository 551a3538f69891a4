package engine

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gridrep/gridrep/gridmodel"
)

const (
	recordBatch   = 256     // requests in a stripe at which it is drained, if the engine is free
	recordBacklog = 1 << 14 // at which Record waits for the engine
	recordPart    = 64      // how many are counted together
)

// recorder buffers accesses, so that the engine's lock is taken once for a batch of them.
type recorder struct {
	stripes []stripe
	turn    atomic.Uint32

	// nearby owns no stripe, and only keeps each processor to one. The runtime holds on to a pool for a while, so one
	// that lay inside the Runner would keep a dropped engine alive.
	nearby *sync.Pool
}

// stripe is one buffer. Whoever needs both locks takes the Runner's first.
type stripe struct {
	mu       sync.Mutex
	requests []Request
	_        [96]byte // keeps the next stripe off this one's cache lines
}

// passedOver counts the accesses whose file or site was unknown.
type passedOver struct {
	count uint64
	first error
}

func (c *recorder) init() {
	c.stripes, c.nearby = make([]stripe, runtime.GOMAXPROCS(0)), new(sync.Pool)
}

// add buffers a request, and returns its stripe and how many that holds.
func (c *recorder) add(q *Request) (*stripe, int) {
	s, _ := c.nearby.Get().(*stripe)
	if s == nil || !s.mu.TryLock() {
		s = &c.stripes[c.turn.Add(1)%uint32(len(c.stripes))]
		s.mu.Lock()
	}
	s.requests = append(s.requests, *q)
	n := len(s.requests)
	s.mu.Unlock()
	c.nearby.Put(s)
	return s, n
}

// Record counts an access that the host has served without Read. It is all that a Planner needs.
//
// Accesses are buffered, and reach the engine in batches: always before the next Do or round, but not always in their
// order. While the engine is busy, Record waits only once some 16,000 have gathered on its processor. An access whose
// file or site is unknown is passed over, and the next round logs how many were.
func (r *Runner) Record(q Request) {
	s, n := r.recorder.add(&q)
	if n >= recordBacklog {
		r.mu.Lock()
	} else if n%recordBatch != 0 || !r.mu.TryLock() {
		return
	}
	defer r.mu.Unlock()
	r.advance()
	r.drain(s)
}

// flush counts every buffered access. The caller holds the lock.
func (r *Runner) flush() {
	for i := range r.recorder.stripes {
		r.drain(&r.recorder.stripes[i])
	}
}

func (r *Runner) drain(s *stripe) {
	s.mu.Lock()
	batch := s.requests
	s.requests, r.drained = r.drained, nil
	s.mu.Unlock()
	for part := range slices.Chunk(batch, recordPart) {
		r.count(part)
	}
	r.drained = batch[:0]
}

// count records a few requests. It finds and loads their files together, so that the waits for memory overlap.
func (r *Runner) count(part []Request) {
	e, names, ids := r.engine, make([]string, 0, recordPart), make([]gridmodel.FileID, 0, recordPart)
	for i := range part {
		if part[i].FileID == 0 { // most likely no hint
			names = append(names, part[i].File)
		}
	}
	found := e.grid.FileIDs(make([]gridmodel.FileID, 0, recordPart), names)
	for i := range part {
		if part[i].FileID == 0 {
			part[i].FileID, found = found[0], found[1:]
		}
		ids = append(ids, part[i].FileID)
	}
	e.grid.Prefetch(ids)
	for i := range part {
		if a, err := e.resolve(&part[i]); err == nil {
			e.record(a, 1)
		} else if r.unknown.count++; r.unknown.first == nil {
			r.unknown.first = err
		}
	}
}
