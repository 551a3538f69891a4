package engine_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// A short backlog is tried whole, so an engine must act as a twin that is made to look at every file each time.
func TestABacklogIsRepairedAsIfEveryFileWereLookedAt(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		const sites = 5
		spec := evenGrid(sites, rapid.SampledFrom([]gridmodel.Bytes{12, 100}).Draw(rt, "capacity"), 20, 2)
		spec.Rules.MinCopies = rapid.IntRange(2, 4).Draw(rt, "copies")
		limit := rapid.IntRange(0, 2)
		o := engine.Options{Limits: engine.Limits{
			InboundPerSite: limit.Draw(rt, "inbound"), OutboundPerSite: limit.Draw(rt, "outbound"),
		}}
		quick, plain := mustEngine(t, spec, o), mustEngine(t, spec, o)
		var running []engine.Task
		for range 40 {
			require.NoError(rt, plain.SetRules(spec.Rules))
			require.Equal(rt, plain.Repair(), quick.Repair())
			tasks := slices.Collect(quick.Tasks())
			require.Equal(rt, slices.Collect(plain.Tasks()), tasks)
			running = append(running, tasks...)

			step, n := rapid.IntRange(0, 7).Draw(rt, "step"), rapid.IntRange(0, 59).Draw(rt, "which")
			site, file := "s"+strconv.Itoa(n%sites), "f"+strconv.Itoa(n/3)
			for _, e := range []*engine.Engine{quick, plain} {
				switch {
				case step == 0:
					require.NoError(rt, e.SetState(site, gridmodel.SiteState(n%3)))
				case step == 1:
					_ = e.RemoveCopy(file, site) // the file may be gone
				case step == 2:
					_ = e.RemoveFile(file)
				case len(running) > 0:
					e.Report(running[n%len(running)], nil)
				}
			}
			if step > 2 && len(running) > 0 {
				running = slices.Delete(running, n%len(running), n%len(running)+1)
			}
		}
	})
}

// outage returns an engine whose files have two copies and need three.
func outage(tb testing.TB, sites, files int, limits engine.Limits) *engine.Engine {
	tb.Helper()
	spec := evenGrid(sites, gridmodel.GiB, files, 2)
	spec.Rules.MinCopies = 3
	return mustEngine(tb, spec, engine.Options{Limits: limits})
}

// workOff repairs and finishes the tasks in turn, until there are none. It counts the repairs that gave work.
func workOff(e *engine.Engine) (tasks, repairs int) {
	for e.Repair(); ; e.Repair() {
		n := finishTasks(e)
		if n == 0 {
			return tasks, repairs
		}
		tasks, repairs = tasks+n, repairs+1
	}
}

var siteLimits = map[string]engine.Limits{
	"inbound": {InboundPerSite: 4}, "outbound": {OutboundPerSite: 4}, "both": {InboundPerSite: 4, OutboundPerSite: 4},
}

func TestALongBacklogKeepsEverySiteBusy(t *testing.T) {
	const sites, files, atOnce = 16, 3200, 16 * 4
	for name, limits := range siteLimits {
		e := outage(t, sites, files, limits)
		round, _ := e.Plan(t.Context())
		require.Greater(t, len(round.Unmet), files-atOnce-1, name)
		require.Len(t, e.Repair(), 256, name)
		again, _ := e.Plan(t.Context())
		require.Len(t, again.Unmet, len(round.Unmet), "a round lists every need")

		tasks, repairs := workOff(e)
		require.Equal(t, files, tasks, name)
		require.LessOrEqual(t, repairs, files/atOnce*11/10, name)
	}
}

func TestAFileInDangerPassesTheBacklog(t *testing.T) {
	e := outage(t, 16, 3200, siteLimits["inbound"])
	e.Repair()
	require.NoError(t, e.RemoveCopy("f3199", "s15"))
	e.Repair()
	finishTasks(e)
	e.Repair()
	require.Equal(t, "f3199", slices.Collect(e.Tasks())[0].File)
}

// BenchmarkBacklog mends 100,000 files with four copies at a time to a site, from it, or both; and with no limit.
func BenchmarkBacklog(b *testing.B) {
	const files = 100_000
	for _, sites := range []int{16, 1000} {
		for _, name := range []string{"none", "inbound", "outbound", "both"} {
			b.Run("sites="+strconv.Itoa(sites)+"/limit="+name, func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					e := outage(b, sites, files, siteLimits[name])
					b.StartTimer()
					tasks, repairs := workOff(e)
					require.Equal(b, files, tasks)
					b.ReportMetric(float64(repairs), "repairs")
				}
			})
		}
	}
}
