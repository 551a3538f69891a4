package engine

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/gridrep/gridrep/policy"
)

// Mover is the host's side of a [Runner]: it moves the bytes. Its methods are called from many goroutines at once.
// They must return soon after their context ends, and must answer [ErrStale] to a task that is out of date: see
// [Stamp].
type Mover interface {
	// Copy copies Task.File from Task.From to Task.Site, over whatever is there. It returns nil only when the copy
	// is whole and durable, and never shows part of one under the file's name. It wraps [ErrSource] around a failure
	// of the source.
	Copy(context.Context, Task) error
	// Delete deletes Task.File at Task.Site. A copy that is not there is no error.
	Delete(context.Context, Task) error
}

// dispatch starts as many tasks as may run. The caller holds the lock.
func (r *Runner) dispatch() {
	if r.opts.DryRun {
		r.rehearse()
		return
	}
	if r.tasks == nil || r.tasks.Err() != nil || r.busy == r.opts.Parallel {
		return
	}
	ctx := r.tasks
	for t := range r.engine.Tasks() {
		r.calls.Go(func() { r.carryOut(ctx, t) })
		if r.busy++; r.busy == r.opts.Parallel {
			return
		}
	}
}

// carryOut calls the Mover, and reports the result however the call ends.
func (r *Runner) carryOut(ctx context.Context, t Task) {
	if r.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, r.timeout, ErrTimeout)
		defer cancel()
	}
	err := errors.New("the mover ended its goroutine")
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("the mover panicked: %v\n%s", p, debug.Stack())
		}
		r.finish(ctx, t, err)
	}()
	if t.Kind == policy.Copy {
		err = r.mover.Copy(ctx, t)
	} else {
		err = r.mover.Delete(ctx, t)
	}
}

func (r *Runner) finish(ctx context.Context, t Task, err error) {
	// A call that was cut short may still take effect, which a report of failure would deny. It is left to time out,
	// or to expire when Run stops.
	cut := err != nil && ctx.Err() != nil
	r.logTask(ctx, t, err)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.busy--
	if r.advance(); !cut {
		r.engine.Report(t, err)
	}
	r.dispatch()
	r.wake()
}

// rehearse logs the work that the engine has accepted, and takes it back.
func (r *Runner) rehearse() {
	e := r.engine
	if e.work == 0 {
		return
	}
	var accepted []*flight
	for _, f := range e.flights() {
		// What failed before the dry run began cannot be taken back. It is logged whenever its back-off ends.
		if f.Phase != started && (f.Phase != delayed || f.Failures == 0) {
			accepted = append(accepted, f)
			r.opts.Logger.Info("dry run", "task", logged(e.task(f)))
		}
	}
	for _, f := range accepted {
		if f.Phase != over { // a copy goes with the deletions that it waits for
			e.undo(f)
		}
	}
	e.next() // finds nothing to start, and so empties the queue
}
