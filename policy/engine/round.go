package engine

import (
	"context"
	"fmt"

	"github.com/gridrep/gridrep/policy"
)

// Round is what one call of Plan could not do. The work that it did accept comes from Tasks.
type Round struct {
	Refused []Refusal
	Unmet   []Need

	_ struct{}
}

// Refusal is an action of the policy that was not taken. A name is empty if the action's id was unknown.
type Refusal struct {
	Kind       policy.Kind
	File, Site string
	Reason     policy.Reason

	_ struct{}
}

// String describes r, with the names quoted.
func (r Refusal) String() string {
	return fmt.Sprintf("%v %q at %q: %v", r.Kind, r.File, r.Site, r.Reason)
}

// Need is something that the rules ask for, and that is not under way. It is about a file, a site, or one copy.
type Need struct {
	File, Site string
	Reason     policy.Reason // what is wrong
	Obstacle   policy.Reason // why it is not being mended

	_ struct{}
}

// String describes n, with the names quoted.
func (n Need) String() string {
	subject := fmt.Sprintf("%q at %q", n.File, n.Site)
	if n.File == "" {
		subject = fmt.Sprintf("site %q", n.Site)
	} else if n.Site == "" {
		subject = fmt.Sprintf("%q", n.File)
	}
	return fmt.Sprintf("%s: %v: %v", subject, n.Reason, n.Obstacle)
}

// Why the engine acts of its own accord, or what it needs.
const (
	TooFewCopies  policy.Cause = "too few copies"
	TooFewDomains policy.Cause = "too few failure domains"
	TooManyCopies policy.Cause = "too many copies"
	SiteDraining  policy.Cause = "the site is draining"
	Moved         policy.Cause = "the copy has moved"
	Evicted       policy.Cause = "makes room for another file"
	OverWatermark policy.Cause = "too many bytes at the site"
	Unconfirmed   policy.Cause = "left by a task that did not finish"
)

// Why the engine puts something off.
const (
	NoEligibleSite policy.Cause = "no site is eligible"
	InboundLimit   policy.Cause = "at the limit of copies to a site"
	OutboundLimit  policy.Cause = "at the limit of copies from a site"
	ActionLimit    policy.Cause = "at the limit of actions in a round"
	ByteLimit      policy.Cause = "at the limit of bytes in a round"
	RepairFirst    policy.Cause = "repairs are waiting"
	BackingOff     policy.Cause = "too few seconds since a failure"
	CoolingDown    policy.Cause = "too few seconds since the opposite action"
	SteadyDemand   policy.Cause = "demand is as it was at the deletion"
	UnderWay       policy.Cause = "waits for work that is under way"
)

func because[N ~int | ~int64 | ~uint32 | ~float64](cause policy.Cause, value, limit N) policy.Reason {
	return policy.Reason{Cause: cause, Value: float64(value), Limit: float64(limit)}
}

// Plan runs one round: it renews the limits, repairs, asks the planner, and ends the interval of the history. The
// error wraps ErrPolicy if a role of the policy has failed since the last round. The Round holds even then.
func (e *Engine) Plan(ctx context.Context) (Round, error) {
	return e.plan(ctx, func() {})
}

// plan calls repaired between repair and the planner, so that a slow planner need not hold repairs up.
func (e *Engine) plan(ctx context.Context, repaired func()) (Round, error) {
	e.spent = budget{Bytes: e.inFlight}
	e.sweepNotes()
	e.recallBacklog()
	round := Round{Unmet: e.Repair()}
	repaired()
	for _, a := range e.askPlanner(ctx) {
		if refusal, ok := e.propose(a, byPlanner, noSource); !ok {
			round.Refused = append(round.Refused, refusal)
		}
	}
	e.grid.EndInterval()
	if e.opts.Hooks.Planned != nil {
		e.opts.Hooks.Planned(round)
	}
	err := e.fault
	if e.fault = nil; err == nil {
		err = ctx.Err()
	}
	return round, err
}
