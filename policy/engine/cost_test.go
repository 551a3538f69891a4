package engine_test

import (
	"math/rand/v2"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/policy/strategy"
)

func builtIn(tb testing.TB, name string) policy.Policy {
	tb.Helper()
	factory, err := strategy.ByName(name, nil)
	require.NoError(tb, err)
	p, err := factory()
	require.NoError(tb, err)
	return p
}

func finishTasks(e *engine.Engine) (n int) {
	for t := range e.Tasks() {
		e.Report(t, nil)
		n++
	}
	return n
}

// scanner returns a function that reads the next of 1,000 files through a cache of 100, which always has to evict.
func scanner(tb testing.TB) (miss func() (tasks int)) {
	tb.Helper()
	spec := evenGrid(1, 1000, 1000, 1)
	spec.Sites = append(spec.Sites, gridmodel.Site{Name: "cache", Capacity: 100})
	e, a := mustEngine(tb, spec, engine.Options{Policy: builtIn(tb, "lru")}), gridmodel.Access{Site: 1}
	miss = func() int {
		a.File = (a.File + 1) % 1000
		if _, err := e.Read(a); err != nil {
			tb.Fatal(err)
		}
		return finishTasks(e)
	}
	for range 2000 {
		miss()
	}
	require.Equal(tb, 2, miss())
	return miss
}

func TestTheReadPathDoesNotAllocate(t *testing.T) {
	e := mustEngine(t, evenGrid(5, 10, 1, 3), engine.Options{Policy: builtIn(t, "rbr")})
	hit, remote := gridmodel.Access{}, gridmodel.Access{Site: 4}
	sites, miss := make([]gridmodel.SiteID, 0, 3), scanner(t)
	for name, call := range map[string]func(){
		"a local Read":  func() { _, _ = e.Read(hit) },
		"a remote Read": func() { _, _ = e.Read(remote) },
		"Record":        func() { _ = e.Record(remote) },
		"Sources":       func() { sites = e.Sources(sites[:0], remote) },
		"an eviction":   func() { miss() },
	} {
		assert.Zero(t, testing.AllocsPerRun(100, call), name)
	}
	assert.Len(t, sites, 3)
	assert.Equal(t, uint32(3*101), e.View().Count(0))
}

func BenchmarkMissWithEviction(b *testing.B) {
	miss := scanner(b)
	for b.Loop() {
		miss()
	}
}

func heapBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // what other tests have left in a sync.Pool outlives one collection
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func TestAFileTakesAtMost300Bytes(t *testing.T) {
	const sites, files = 100, 30_000
	spec := evenGrid(sites, 4*files/sites, files, 3)
	spec.Rules.MinCopies = 3
	before := heapBytes() // with the names
	e := mustEngine(t, spec, engine.Options{Policy: builtIn(t, "rbr")})
	r := rand.New(rand.NewPCG(1, 1))
	zipf := rand.NewZipf(r, 1.01, 1, files-1)
	for range files {
		_ = e.Record(gridmodel.Access{File: gridmodel.FileID(zipf.Uint64()), Site: gridmodel.SiteID(r.IntN(sites))})
	}
	_, err := e.Plan(t.Context())
	require.NoError(t, err)
	finishTasks(e)
	e.Repair()
	perFile := (heapBytes() - before) / files
	assert.LessOrEqual(t, perFile, 300.0)
	assert.Greater(t, perFile, 24.0, "the sites and slots of three copies alone")
	runtime.KeepAlive(spec)
	runtime.KeepAlive(e)
}

func TestALargePlanLeavesLittleBehind(t *testing.T) {
	const files = 20_000
	spec := evenGrid(1, files, files, 1)
	spec.Sites = append(spec.Sites, gridmodel.Site{Name: "cache", Capacity: files / 2})
	e := mustEngine(t, spec, engine.Options{Policy: builtIn(t, "lru")})
	read := func(first gridmodel.FileID) {
		for i := range gridmodel.FileID(files / 2) {
			_, _ = e.Read(gridmodel.Access{File: first + i, Site: 1})
		}
	}
	read(0)
	finishTasks(e)
	before := heapBytes()
	read(files / 2) // each copy waits for a deletion
	require.Equal(t, files, finishTasks(e))
	assert.Less(t, (heapBytes()-before)/files, 30.0)
	runtime.KeepAlive(e)
	runtime.KeepAlive(spec)
}

// BenchmarkRepairOfAFullGrid has 100,000 files that lack a copy, and 1,000 sites that are over their watermark.
func BenchmarkRepairOfAFullGrid(b *testing.B) {
	spec := evenGrid(1000, 300, 100_000, 3)
	spec.Rules.MinCopies = 4
	e := mustEngine(b, spec, engine.Options{Limits: engine.Limits{HighWatermark: 0.9}})
	for b.Loop() {
		require.Len(b, e.Repair(), 101_000)
	}
}

// churn reads 1,000 files through caches, and replaces one after every ten accesses. Some tasks are never reported.
// It returns the bytes in use after a tenth of the accesses, and after all.
func churn(tb testing.TB, accesses int) (early, late float64) {
	tb.Helper()
	const sites, files = 8, 1000
	p, spec := builtIn(tb, "lru"), evenGrid(sites, 300, files, 1)
	p.History = 8
	before := heapBytes()
	e := mustEngine(tb, spec, engine.Options{Policy: p, Timeout: time.Second, Cooldown: time.Second})
	r := rand.New(rand.NewPCG(1, 1))
	for i := range accesses {
		e.Advance(gridmodel.Time(i) * gridmodel.Time(time.Millisecond))
		_, _ = e.Read(gridmodel.Access{File: gridmodel.FileID(r.IntN(files)), Site: gridmodel.SiteID(r.IntN(sites))})
		for t := range e.Tasks() {
			if r.IntN(100) > 0 {
				e.Report(t, nil)
			}
		}
		if n := i / 10; i%10 == 0 {
			require.NoError(tb, e.RemoveFile("f"+strconv.Itoa(n)))
			_, err := e.AddFile(gridmodel.File{Name: "f" + strconv.Itoa(n+files), Size: 1, At: spec.Files[n%sites].At})
			require.NoError(tb, err)
		}
		if i%1000 == 0 {
			_, _ = e.Plan(tb.Context())
		}
		if i == accesses/10 {
			early = heapBytes() - before
		}
	}
	late = heapBytes() - before
	runtime.KeepAlive(e)
	return early, late
}

func TestMemoryFollowsTheFilesThatExist(t *testing.T) {
	early, late := churn(t, 100_000)
	require.Positive(t, early)
	assert.Less(t, late, 1.25*early)
}

func BenchmarkMemoryAfterTenMillionAccesses(b *testing.B) {
	for b.Loop() {
		early, late := churn(b, 10_000_000)
		b.ReportMetric(early, "B-after-1M")
		b.ReportMetric(late, "B-after-10M")
	}
}
