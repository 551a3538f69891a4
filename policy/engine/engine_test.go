package engine_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

// panicky panics in every role.
type panicky struct{}

func (panicky) Plan(context.Context, policy.View) ([]policy.Action, error) { panic("plan") }
func (panicky) Admit(policy.View, gridmodel.Access) []policy.Action        { panic("admit") }
func (panicky) Observe(policy.View, policy.Event)                          { panic("observe") }
func (panicky) MarshalBinary() ([]byte, error)                             { panic("save") }
func (panicky) UnmarshalBinary([]byte) error                               { panic("load") }

func (panicky) Sources([]gridmodel.SiteID, policy.View, gridmodel.Access) []gridmodel.SiteID {
	panic("select")
}

// shortOfACopy has f0 at s0, and wants it at s1 too.
func shortOfACopy() gridmodel.Spec {
	spec := evenGrid(2, 10, 1, 1)
	spec.Rules.MinCopies = 2
	return spec
}

func TestAPanickingPolicyIsReportedAndRepairGoesOn(t *testing.T) {
	for role, p := range map[string]policy.Policy{
		"planner": {Planner: panicky{}}, "admitter": {Admitter: panicky{}},
		"selector": {Selector: panicky{}}, "observer": {Observer: panicky{}},
	} {
		var heard []error
		hooks := engine.Hooks{PolicyFailed: func(err error) { heard = append(heard, err) }}
		e := mustEngine(t, shortOfACopy(), engine.Options{Policy: p, Hooks: hooks})
		from, err := e.Read(gridmodel.Access{Site: 1})
		require.NoError(t, err)
		assert.Equal(t, gridmodel.SiteID(0), from)

		_, err = e.Plan(t.Context())
		require.ErrorIs(t, err, engine.ErrPolicy)
		require.ErrorContains(t, err, "the "+role)
		assert.Equal(t, err, heard[0])
		assert.Len(t, slices.Collect(e.Tasks()), 1, role)
	}
}

func TestNonsenseIsRefused(t *testing.T) {
	nonsense := []policy.Action{
		{}, {Kind: 9}, {Kind: policy.Copy, File: -1}, {Kind: policy.Delete, Site: 7}, {Kind: policy.Move, From: 7},
		{Kind: policy.Copy, Site: 1, Evict: []gridmodel.FileID{7}}, {Kind: policy.Delete, Evict: []gridmodel.FileID{0}},
	}
	var heard []engine.Refusal
	round, tasks := mustPlan(t, mustEngine(t, evenGrid(2, 10, 1, 1), engine.Options{
		Policy: policy.Policy{Planner: &scene{wanted: nonsense}},
		Hooks:  engine.Hooks{Refused: func(r engine.Refusal) { heard = append(heard, r) }},
	}))
	assert.Empty(t, tasks)
	assert.Equal(t, round.Refused, heard)
	require.Len(t, heard, len(nonsense))
	for _, r := range heard {
		assert.Equal(t, policy.Malformed, r.Reason.Cause)
	}
}

func TestACancelledRoundStillRepairs(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e := mustEngine(t, shortOfACopy(), engine.Options{Policy: policy.Policy{Planner: panicky{}}})
	_, err := e.Plan(ctx)
	require.ErrorIs(t, err, context.Canceled)
	assert.Len(t, slices.Collect(e.Tasks()), 1)
}

func TestEveryBadOptionIsNamed(t *testing.T) {
	_, err := engine.New(gridmodel.Spec{}, engine.Options{
		Grace: -time.Second, Hysteresis: math.NaN(), Policy: policy.Policy{History: -1},
		Limits: engine.Limits{InboundPerSite: -1, HighWatermark: 0.5, LowWatermark: 0.6},
	})
	for _, field := range []string{"grace", "hysteresis", "policy.history", "inbound_per_site", "low_watermark"} {
		require.ErrorContains(t, err, field+": ")
	}
}

func TestStampsOrderTasksAndTheHostsOwnWrites(t *testing.T) {
	spec := evenGrid(2, 10, 1, 2)
	spec.Rules.MaxCopies = 1
	e := mustEngine(t, spec, engine.Options{Epoch: 7})
	written := e.Stamp()
	_, tasks := mustPlan(t, e)
	deletion := tasks[0].Stamp
	assert.Equal(t, uint64(7), deletion.Epoch)
	assert.False(t, deletion.Before(written), "it may take the copy that was there")
	assert.True(t, deletion.Before(e.Stamp()), "and not one written since")
	assert.True(t, deletion.Before(engine.Stamp{Epoch: 8}))
	assert.False(t, deletion.Before(deletion))
}

func TestHooksHearHowEachTaskEnds(t *testing.T) {
	var ends []error
	spec := evenGrid(2, 10, 4, 1)
	spec.Rules.MinCopies = 2
	e := mustEngine(t, spec, engine.Options{
		Timeout: time.Minute,
		Hooks:   engine.Hooks{Finished: func(_ engine.Task, err error) { ends = append(ends, err) }},
	})
	_, tasks := mustPlan(t, e)
	broken := errors.New("broken")
	e.Report(tasks[0], nil)
	e.Report(tasks[1], broken)
	require.NoError(t, e.RemoveFile(tasks[2].File))
	e.Advance(gridmodel.Time(time.Minute))
	for _, task := range append(tasks, engine.Task{FileID: -1}, engine.Task{SiteID: 99}) {
		e.Report(task, nil)
	}
	assert.Equal(t, []error{nil, broken, engine.ErrAbandoned, engine.ErrTimeout}, ends)
}

func TestWaitingListsWorkThatCannotStartYet(t *testing.T) {
	s := playScene(t, "options grace=5\nsite a b\nfile f at=a,b max=1\nplan")
	waiting := s.engine.Waiting()
	require.Len(t, waiting, 1)
	assert.Equal(t, `delete "f" at "a": too many copies (2 against 1)`, waiting[0].String())
}

func TestReadsGoToTheNearestCopyAndThenTheNext(t *testing.T) {
	e := playScene(t, "site a b c d\nlink a d\nlink b d gbps=10\nlink c d gbps=100\nfile f at=a,b,c\ndown c").engine
	a, err := e.Access("f", "d")
	require.NoError(t, err)
	assert.Equal(t, []gridmodel.SiteID{9, 1, 0}, e.Sources([]gridmodel.SiteID{9}, a))
	first, err := e.Read(a)
	require.NoError(t, err)
	second, err := e.Retry(a, first)
	require.NoError(t, err)
	assert.Equal(t, []gridmodel.SiteID{1, 0}, []gridmodel.SiteID{first, second})
	_, err = e.Retry(a, first, second)
	require.ErrorIs(t, err, engine.ErrUnreachable)
	assert.Equal(t, gridmodel.Tally{Requests: 1, Failures: 1}, e.View().Tally(first))
	assert.Equal(t, uint32(1), e.View().Count(a.File))
}

func TestUnknownNamesAndIDsAreErrors(t *testing.T) {
	e := mustEngine(t, shortOfACopy(), engine.Options{})
	_, read := e.Read(gridmodel.Access{File: 1})
	_, retry := e.Retry(gridmodel.Access{File: -1})
	for _, err := range []error{
		read, retry, e.RemoveFile("x"), e.AddCopy("x", "s0"), e.SetFileRules("x", gridmodel.Rules{}),
		e.SetDependencies("x", nil), e.SetDependencies("f0", map[string]float64{"x": 1}),
	} {
		require.ErrorIs(t, err, gridmodel.ErrUnknownFile)
	}
	_, listing := e.BeginListing("x")
	for _, err := range []error{
		listing, e.Record(gridmodel.Access{Site: 2}), e.SetState("x", gridmodel.Down), e.RemoveCopy("f0", "x"),
		e.SetPinned("f0", "x", true),
	} {
		require.ErrorIs(t, err, gridmodel.ErrUnknownSite)
	}
	assert.False(t, e.Hold(1, 0))
	assert.Empty(t, e.Sources(nil, gridmodel.Access{Site: 2}))
}
