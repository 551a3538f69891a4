package simharness_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/scenario"
)

func TestOneSeedGivesTheSameBytesOnAnyProcessors(t *testing.T) {
	sc := load(t, "churn", scenario.Override{Path: "workload.jobs", Value: "100"})
	o := simharness.CompareOptions{Seeds: 2}
	for _, name := range strategy.Names() {
		o.Policies = append(o.Policies, factory(t, name, nil))
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var outputs []string
	for _, processors := range []int{1, 7} {
		runtime.GOMAXPROCS(processors)
		c, err := simharness.Compare(t.Context(), sc, o)
		require.NoError(t, err)
		data, err := json.Marshal(c)
		require.NoError(t, err)
		outputs = append(outputs, string(data))
	}
	assert.Equal(t, outputs[0], outputs[1])
}

func TestEveryPolicyMeetsTheSameJobsAndOutages(t *testing.T) {
	sc := load(t, "churn", scenario.Override{Path: "workload.jobs", Value: "200"})
	met := func(name string, seed uint64) (facts []string) {
		_, log := play(t, sc, builtin(t, name, nil), seed)
		reads := map[uint64][]string{}
		for _, e := range log {
			switch job := uint64(e.Job); {
			case e.Kind == simharness.FileRead:
				reads[job] = append(reads[job], e.File)
			case e.Kind == simharness.JobEnded:
				facts = append(facts, fmt.Sprint(job, e.Type, e.Time-e.Elapsed, reads[job]))
			case e.Time < 50*time.Minute && (e.Kind == simharness.SiteLeft || e.Kind == simharness.SiteRejoined):
				facts = append(facts, fmt.Sprint(e.Kind, e.Site, e.Time))
			}
		}
		return slices.Sorted(slices.Values(facts))
	}
	want := met("none", 1)
	require.Greater(t, len(want), 205)
	for _, name := range []string{"lru", "periodic", "adaptive"} {
		assert.Equal(t, want, met(name, 1), name)
	}
	assert.NotEqual(t, want, met("none", 2))
}

func TestCompareRanksAndConcludes(t *testing.T) {
	var progress []int
	c, err := simharness.Compare(t.Context(), line(2, time.Hour, "a"), simharness.CompareOptions{
		Policies: []policy.Factory{factory(t, "none", nil), factory(t, "lru", nil)}, Seeds: 2, FirstSeed: 7,
		Progress: func(done, total int) { progress = append(progress, 10*done+total) },
	})
	require.NoError(t, err)
	assert.Equal(t, []int{14, 24, 34, 44}, progress)
	assert.Equal(t, "lru", c.Results[0].Policy)
	assert.InDelta(t, 40_000, c.Results[0].Estimate(simharness.MeanJobTime).Mean, 1e-9)
	assert.Contains(t, c.String(), "seeds 7 to 8")
	assert.Contains(t, c.Page().Conclusion, "50.0% less than under none")
}

func TestCompareNotesSlips(t *testing.T) {
	forgetsKind := func() (policy.Policy, error) {
		return policy.Policy{Name: "mine", Admitter: policy.AdmitterFunc(func(_ policy.View, a gridmodel.Access) []policy.Action {
			return []policy.Action{{File: a.File, Site: a.Site}}
		})}, nil
	}
	sc := line(3, time.Hour, "a")
	sc.Grid.Sites[1].Capacity = 10
	c, err := simharness.Compare(t.Context(), sc, simharness.CompareOptions{Policies: []policy.Factory{forgetsKind, forgetsKind}})
	require.NoError(t, err)
	for _, want := range []string{"just as under mine (2)", "refused 3 actions of mine,", `no file fits in the 10B of site "edge"`} {
		assert.Contains(t, strings.Join(strings.Fields(c.String()), " "), want)
	}
}

func TestCompareRefuses(t *testing.T) {
	broken := errors.New("broken")
	failing := func() (policy.Policy, error) { return policy.Policy{}, broken }
	for want, o := range map[string]simharness.CompareOptions{
		"no policy": {},
		"nil":       {Policies: []policy.Factory{nil}},
		"-1 seeds":  {Policies: []policy.Factory{failing}, Seeds: -1},
		"broken":    {Policies: []policy.Factory{failing}},
	} {
		_, err := simharness.Compare(t.Context(), line(1, 0, "a"), o)
		assert.ErrorContains(t, err, want)
	}
}
