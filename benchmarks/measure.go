package main

import (
	"math/rand/v2"
	"runtime"
	"slices"
)

// samples are the repeats of one figure.
type samples []float64

func (s *samples) add(x float64) { *s = append(*s, x) }

func (s samples) median() float64 { return slices.Sorted(slices.Values(s))[len(s)/2] }

// cpuSeconds returns the CPU time that the whole process spends during a call, the garbage collector's included.
// Collect the garbage of earlier work first.
func cpuSeconds(call func()) float64 {
	before := cpuTime()
	call()
	return (cpuTime() - before).Seconds()
}

// memory returns the statistics after two collections: what is left in a sync.Pool outlives one.
func memory() (stats runtime.MemStats) {
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats
}

// popularity draws files by Zipf's law with exponent 1.01. The popular ones are scattered among the ids.
type popularity struct {
	*rand.Rand
	source *rand.PCG
	ranks  *rand.Zipf
	files  []int // the most popular first
}

func newPopularity(files int) *popularity {
	source := rand.NewPCG(1, 2)
	r := rand.New(source)
	return &popularity{r, source, rand.NewZipf(r, 1.01, 1, uint64(files-1)), r.Perm(files)}
}

func (p *popularity) file() int { return p.files[p.ranks.Uint64()] }
