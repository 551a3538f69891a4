package simharness

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/minheap"
)

// never is later than any run ends.
const never gridmodel.Time = math.MaxInt64

// clock holds the simulated time, and what is to happen later. Equal times keep the order of scheduling.
type clock struct {
	now    gridmodel.Time
	tick   time.Duration
	agenda minheap.Heap[gridmodel.Time, func()]
	count  uint64
}

func (c *clock) at(t gridmodel.Time, do func()) {
	c.count++
	c.agenda.Push(minheap.Item[gridmodel.Time, func()]{Key: max(t, c.now), Tie: c.count, Value: do})
}

func (c *clock) after(d time.Duration, do func()) { c.at(c.now.Add(d), do) }

func (c *clock) next() gridmodel.Time {
	if len(c.agenda) == 0 {
		return never
	}
	return c.agenda[0].Key
}

// span returns so many nanoseconds, cut to the tick. It rounds first, so that an error in the last bit of a float
// does not cost a whole tick.
func (c *clock) span(nanoseconds float64) time.Duration {
	if !(nanoseconds < math.MaxInt64/2) {
		return math.MaxInt64
	}
	return time.Duration(max(0, nanoseconds) + 0.5).Truncate(c.tick)
}

// stream names one use of chance. Each has a generator of its own, so that what a policy does cannot change the draws
// of another.
type stream uint64

const (
	placementStream stream = iota + 1
	jobStream
	brokerStream
	backgroundStream
	outageStream // and one further for each site
)

func (s stream) rand(seed uint64) *rand.Rand {
	// Neighbouring seeds of a PCG start out alike, so one generator seeds the next.
	first := rand.NewPCG(seed, uint64(s))
	return rand.New(rand.NewPCG(first.Uint64(), first.Uint64()))
}
