package simharness_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/scenario"
)

// line is a store and one worker's site, joined by a link on which each of the files a, b and c takes 80 seconds.
// Its one job type reads the given files.
func line(jobs int, gap time.Duration, reads ...string) *simharness.Scenario {
	sc := &simharness.Scenario{
		Grid: gridmodel.Spec{
			Sites: []gridmodel.Site{{Name: "store", Capacity: gridmodel.TB}, {Name: "edge", Capacity: 2 * gridmodel.GB}},
			Links: []gridmodel.Link{{Between: [2]string{"store", "edge"}, Bandwidth: 100 * gridmodel.Mbps}},
		},
		Compute:  []simharness.Compute{{Site: "edge", Workers: 1}},
		Workload: simharness.Workload{Jobs: jobs, Gap: gap, Types: []simharness.JobType{{Name: "job", Weight: 1, Files: reads}}},
	}
	for _, name := range []string{"a", "b", "c"} {
		sc.Grid.Files = append(sc.Grid.Files, master(name, gridmodel.GB))
	}
	return sc
}

func master(name string, size gridmodel.Bytes) gridmodel.File {
	return gridmodel.File{Name: name, Size: size, At: []string{"store"}, Pinned: []string{"store"}}
}

func load(t require.TestingT, name string, overrides ...scenario.Override) *simharness.Scenario {
	loaded, err := scenario.Load(name, overrides...)
	require.NoError(t, err)
	return loaded.Scenario
}

func factory(t require.TestingT, name string, settings map[string]string) policy.Factory {
	f, err := strategy.ByName(name, settings)
	require.NoError(t, err)
	return f
}

func builtin(t require.TestingT, name string, settings map[string]string) policy.Policy {
	p, err := factory(t, name, settings)()
	require.NoError(t, err)
	return p
}

type events []simharness.Event

func play(t *testing.T, sc *simharness.Scenario, p policy.Policy, seed uint64) (r simharness.Result, log events) {
	t.Helper()
	r, err := simharness.Run(t.Context(), sc, simharness.RunOptions{
		Policy: p, Seed: seed, Events: func(e simharness.Event) { log = append(log, e) },
	})
	require.NoError(t, err)
	return r, log
}

func (log events) of(kind simharness.EventKind) (some events) {
	for _, e := range log {
		if e.Kind == kind {
			some = append(some, e)
		}
	}
	return some
}

func each[T any](log events, field func(simharness.Event) T) []T {
	values := make([]T, len(log))
	for i, e := range log {
		values[i] = field(e)
	}
	return values
}

func (log events) seconds() []float64 {
	return each(log, func(e simharness.Event) float64 { return e.Time.Seconds() })
}

// jobSeconds returns how long each job took, in the order of their ends.
func (log events) jobSeconds() []float64 {
	return each(log.of(simharness.JobEnded), func(e simharness.Event) float64 { return e.Elapsed.Seconds() })
}
