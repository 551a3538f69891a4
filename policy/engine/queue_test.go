package engine_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

func TestALaterRepairOvertakesThePolicysWork(t *testing.T) {
	spec := gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "a", Capacity: 9}, {Name: "b", Capacity: 3}},
		Files: []gridmodel.File{
			{Name: "first", Size: 1, At: []string{"a"}},
			{Name: "second", Size: 1, At: []string{"a"}},
			{Name: "spare", Size: 1, At: []string{"a", "b"}},
			{Name: "vital", Size: 1, At: []string{"a", "b"}, Rules: gridmodel.Rules{MinCopies: 2}},
		},
	}
	planner := policy.PlannerFunc(func(context.Context, policy.View) ([]policy.Action, error) {
		return []policy.Action{
			{Kind: policy.Copy, File: 0, Site: 1},
			{Kind: policy.Copy, File: 1, Site: 1, Evict: []gridmodel.FileID{2}},
		}, nil
	})
	e := mustEngine(t, spec, engine.Options{Policy: policy.Policy{Planner: planner}})
	_, err := e.Plan(t.Context())
	require.NoError(t, err)
	require.NoError(t, e.RemoveCopy("vital", "a"))
	require.Empty(t, e.Repair())

	var got []string
	for task := range e.Tasks() { // a host that does one at a time
		got = append(got, fmt.Sprint(task.Kind, " ", task.File))
		e.Report(task, nil)
	}
	require.Equal(t, []string{"copy vital", "delete spare", "copy first", "copy second"}, got)
}
