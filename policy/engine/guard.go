package engine

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Every call into the policy goes through this file, so that a panic there costs that one call and no more.

func (e *Engine) guard(role string) {
	if p := recover(); p != nil {
		e.policyFailed(role, fmt.Errorf("panic: %v\n%s", p, debug.Stack()))
	}
}

func (e *Engine) policyFailed(role string, cause error) {
	err := fmt.Errorf("%w: the %s of %q: %w", ErrPolicy, role, e.opts.Policy.Name, cause)
	if e.fault == nil {
		e.fault = err
	}
	if e.opts.Hooks.PolicyFailed != nil {
		e.opts.Hooks.PolicyFailed(err)
	}
}

func (e *Engine) observe(event *policy.Event) {
	if o := e.opts.Policy.Observer; o != nil {
		defer e.guard("observer")
		o.Observe(e.view, *event)
	}
}

func (e *Engine) askPlanner(ctx context.Context) []policy.Action {
	if e.opts.Policy.Planner == nil || ctx.Err() != nil {
		return nil
	}
	defer e.guard("planner")
	actions, err := e.opts.Policy.Planner.Plan(ctx, e.view)
	if err == nil {
		return actions
	}
	if ctx.Err() == nil {
		e.policyFailed("planner", err)
	}
	return nil
}

func (e *Engine) askAdmitter(a gridmodel.Access) []policy.Action {
	defer e.guard("admitter")
	return e.opts.Policy.Admitter.Admit(e.view, a)
}

func (e *Engine) askSelector(a gridmodel.Access) []gridmodel.SiteID {
	defer e.guard("selector")
	if cap(e.scratch.choices) < len(e.sites) {
		e.scratch.choices = make([]gridmodel.SiteID, 0, 2*len(e.sites))
	}
	return e.opts.Policy.Selector.Sources(e.scratch.choices, e.view, a)
}

// withState runs an operation on the policy's state, and returns a panic as an error.
func withState(do func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
		if err != nil {
			err = fmt.Errorf("%w: its state: %w", ErrPolicy, err)
		}
	}()
	return do()
}
