package plan_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness/plan"
	"github.com/gridrep/gridrep/simharness/trace"
)

// planOn plans for a grid in which b has room for one of the two files at a.
func planOn(t *testing.T, log string, o plan.Options) (*plan.Result, error) {
	var err error
	o.Log, err = trace.NewReader(strings.NewReader(log), "log", trace.Options{})
	require.NoError(t, err)
	defer o.Log.Close()
	return plan.Run(t.Context(), gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "a", Capacity: 2}, {Name: "b", Capacity: 1}},
		Files: []gridmodel.File{{Name: "cold", Size: 1, At: []string{"a"}}, {Name: "hot", Size: 1, At: []string{"a"}}},
	}, o)
}

func TestACacheKeepsTheCommonestMiss(t *testing.T) {
	lru, err := strategy.LRU(strategy.LRUOptions{})
	require.NoError(t, err)
	r, err := planOn(t, "site,file\nb,hot\nb,hot\nb,cold\nb,gone\nmars,hot\n", plan.Options{Policy: lru})
	require.NoError(t, err)
	require.Len(t, r.Actions, 1)
	assert.Equal(t, []string{"hot", "a", "b"}, []string{r.Actions[0].File, r.Actions[0].From, r.Actions[0].Site})
	assert.Equal(t, &plan.Demand{Requests: 5, Counted: 3, UnknownFile: 1, UnknownSite: 1}, r.Demand)
	assert.Len(t, r.Warnings, 2)
}

func TestErrorsCanBeToldApart(t *testing.T) {
	_, err := planOn(t, "site,file\nmars,hot\n", plan.Options{})
	require.ErrorIs(t, err, plan.ErrNoDemand)
	require.ErrorContains(t, err, `"mars"`)

	_, err = planOn(t, "site,file\nb,hot\n", plan.Options{At: "mars"})
	require.ErrorIs(t, err, gridmodel.ErrUnknownSite)

	broken := policy.AdmitterFunc(func(policy.View, gridmodel.Access) []policy.Action { panic("broken") })
	_, err = planOn(t, "site,file\nb,hot\n", plan.Options{Policy: policy.Policy{Admitter: broken}})
	require.ErrorIs(t, err, engine.ErrPolicy)
}
