package engine_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// These are the faults of production planners that are too large for testdata/faults.txt.

// evenGrid returns equal sites s0, s1... and files f0, f1... of size 1, each with so many copies, dealt out in turn.
func evenGrid(sites int, capacity gridmodel.Bytes, files, copies int) gridmodel.Spec {
	spec := gridmodel.Spec{Files: make([]gridmodel.File, files)}
	var names []string
	for i := range sites {
		names = append(names, "s"+strconv.Itoa(i))
		spec.Sites = append(spec.Sites, gridmodel.Site{Name: names[i], Capacity: capacity})
	}
	names = append(names, names...)
	for i := range spec.Files {
		spec.Files[i] = gridmodel.File{Name: "f" + strconv.Itoa(i), Size: 1, At: names[i%sites:][:copies:copies]}
	}
	return spec
}

func mustEngine(tb testing.TB, spec gridmodel.Spec, o engine.Options) *engine.Engine {
	tb.Helper()
	e, err := engine.New(spec, o)
	require.NoError(tb, err)
	return e
}

func mustPlan(tb testing.TB, e *engine.Engine) (engine.Round, []engine.Task) {
	tb.Helper()
	round, err := e.Plan(tb.Context())
	require.NoError(tb, err)
	return round, slices.Collect(e.Tasks())
}

func TestNoHerdOnANewSite(t *testing.T) {
	spec := evenGrid(5, 40, 100, 1)
	spec.Sites, spec.Rules.MinCopies = append(spec.Sites, gridmodel.Site{Name: "new", Capacity: 40}), 2
	round, tasks := mustPlan(t, mustEngine(t, spec, engine.Options{Limits: engine.Limits{InboundPerSite: 2}}))
	inbound := map[string]int{}
	for _, task := range tasks {
		inbound[task.Site]++
	}
	require.Equal(t, map[string]int{"new": 2, "s0": 2, "s1": 2, "s2": 2, "s3": 2, "s4": 2}, inbound)
	require.Len(t, round.Unmet, 88)
}

func TestTheLastOfAMillionFilesIsRepairedAtOnce(t *testing.T) {
	const files = 1_000_000
	spec := evenGrid(10, files, files, 3)
	spec.Rules.MinCopies = 3
	for i := range 1000 {
		spec.Files[i].Rules.Require = []string{"a label that no site has"}
	}
	last := &spec.Files[files-1]
	last.At = last.At[:1]
	round, tasks := mustPlan(t, mustEngine(t, spec, engine.Options{Limits: engine.Limits{ActionsPerRound: 10}}))
	require.Len(t, round.Unmet, 1000)
	require.Len(t, tasks, 2)
	require.Equal(t, []string{last.Name, last.Name}, []string{tasks[0].File, tasks[1].File})
}

func TestRunsDoNotDiffer(t *testing.T) {
	run := func() (log []string) {
		spec := evenGrid(8, 100, 50, 1)
		spec.Rules = gridmodel.Rules{MinCopies: 3, MaxCopies: 3}
		e := mustEngine(t, spec, engine.Options{Limits: engine.Limits{InboundPerSite: 2, OutboundPerSite: 2}})
		for i := range 20 {
			require.NoError(t, e.SetState("s0", gridmodel.SiteState(i/5%3)))
			round, tasks := mustPlan(t, e)
			log = append(log, fmt.Sprint(round, tasks))
			for _, task := range tasks {
				e.Report(task, nil)
			}
		}
		return log
	}
	first := run()
	require.Contains(t, first[0], "copy")
	for range 19 {
		require.Equal(t, first, run())
	}
}
