package engine_test

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

// backlogged returns an engine whose host has not begun on a plan: three copies to the site c, of which the last
// needs a deletion. The files "second" and "vital" must have two copies.
func backlogged(t *testing.T) *engine.Engine {
	two := gridmodel.Rules{MinCopies: 2}
	spec := gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "a", Capacity: 9}, {Name: "b", Capacity: 9}, {Name: "c", Capacity: 3}},
		Files: []gridmodel.File{
			{Name: "first", Size: 1, At: []string{"a"}},
			{Name: "second", Size: 1, At: []string{"a", "b"}, Rules: two},
			{Name: "third", Size: 1, At: []string{"a"}},
			{Name: "spare", Size: 1, At: []string{"a", "c"}},
			{Name: "vital", Size: 1, At: []string{"a", "b"}, Rules: two},
		},
	}
	planner := policy.PlannerFunc(func(context.Context, policy.View) ([]policy.Action, error) {
		return []policy.Action{
			{Kind: policy.Copy, File: 0, Site: 2},
			{Kind: policy.Copy, File: 1, Site: 2},
			{Kind: policy.Copy, File: 2, Site: 2, Evict: []gridmodel.FileID{3}},
		}, nil
	})
	e := mustEngine(t, spec, engine.Options{Policy: policy.Policy{Planner: planner}})
	_, err := e.Plan(t.Context())
	require.NoError(t, err)
	return e
}

// requireOrder does the tasks one at a time, on an engine and on one restored from it.
func requireOrder(t *testing.T, e *engine.Engine, want ...string) {
	var saved bytes.Buffer
	require.NoError(t, e.Snapshot(&saved))
	restored, err := engine.Restore(&saved, engine.Options{})
	require.NoError(t, err)
	for _, e := range []*engine.Engine{e, restored} {
		var got []string
		for task := range e.Tasks() {
			got = append(got, fmt.Sprint(task.Kind, " ", task.File))
			e.Report(task, nil)
		}
		require.Equal(t, want, got)
	}
}

func TestAPolicysDeletionsDoNotRunAheadOfItsCopies(t *testing.T) {
	requireOrder(t, backlogged(t), "copy first", "copy second", "delete spare", "copy third")
}

func TestALaterRepairOvertakesThePolicysWork(t *testing.T) {
	e := backlogged(t)
	require.NoError(t, e.RemoveCopy("vital", "a"))
	require.Empty(t, e.Repair())
	requireOrder(t, e, "copy vital", "copy first", "copy second", "delete spare", "copy third")
}

func TestAPolicysCopyGoesFirstOnceItsFileNeedsIt(t *testing.T) {
	e := backlogged(t)
	notTheSource := map[string]string{"a": "b", "b": "a"}[e.Waiting()[1].From]
	require.NoError(t, e.RemoveCopy("second", notTheSource))
	require.Empty(t, e.Repair())
	requireOrder(t, e, "copy second", "copy first", "delete spare", "copy third")
}
