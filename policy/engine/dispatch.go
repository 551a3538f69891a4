package engine

import (
	"errors"
	"iter"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Tasks hands out the work that can start now, each task once, and what the rules need before what only the policy
// wants. The tasks are safe to run in any order, or all at once. The host may call Report inside the loop, which then
// goes on with the copies that this has made room for. A deletion that had to wait for a copy, as in a drain, comes
// from the next Repair.
func (e *Engine) Tasks() iter.Seq[Task] {
	return func(yield func(Task) bool) {
		for f := e.next(); f != nil; f = e.next() {
			t := e.task(f)
			if e.opts.Hooks.Started != nil {
				e.opts.Hooks.Started(t)
			}
			if !yield(t) {
				return
			}
		}
	}
}

// next starts the first flight in the queue that is still safe.
func (e *Engine) next() *flight {
	for f := e.queue.pop(); f != nil; f = e.queue.pop() {
		if f.version != e.version || f.Failures > 0 {
			if _, ok := e.stillSafe(f); !ok {
				e.undo(f)
				continue
			}
		}
		if f.Kind == policy.Delete {
			e.doubtLateCopies(f.File, f.Site)
		} else if f.Origin != byAdmitter { // Read has counted that request
			e.grid.AddTally(f.From, gridmodel.Tally{Requests: 1})
		}
		e.enter(f, started, e.opts.Timeout)
		return f
	}
	return nil
}

// Waiting returns the work that is accepted and not yet handed out: besides what Tasks would give, deletions in their
// grace period or back-off, and copies that wait for deletions to make room.
func (e *Engine) Waiting() []Task {
	var tasks []Task
	for _, f := range e.flights() {
		if f.Phase != started {
			tasks = append(tasks, e.task(f))
		}
	}
	return tasks
}

// Report says that a task has ended, with nil for success. A copy that arrives after its time-out is still accounted
// for. A repeated report, and one of a task that the engine does not know, change nothing.
func (e *Engine) Report(t Task, err error) {
	if !e.grid.HasFile(t.FileID) {
		return
	}
	switch f := e.flightAt(t.FileID, t.SiteID); {
	case f == nil || f.Phase != started || f.Stamp != t.Stamp:
		e.reportLate(t, err)
	case err != nil:
		e.fail(f, err)
	case f.Doubtful:
		e.fail(f, ErrAbandoned)
	default:
		e.finished(f, nil)
		if e.close(f); f.Kind == policy.Copy {
			e.setCopy(t.FileID, t.SiteID, gridmodel.Ready)
			e.forgive(t.FileID)
		} else {
			e.dropCopy(t.FileID, t.SiteID)
			e.fit(t.SiteID)
		}
	}
}

func (e *Engine) finished(f *flight, err error) {
	if f.Phase == started && e.opts.Hooks.Finished != nil {
		e.opts.Hooks.Finished(e.task(f), err)
	}
}

func (e *Engine) fail(f *flight, err error) {
	e.finished(f, err)
	was := *f
	if was.Kind == policy.Delete {
		e.close(f)
		e.sweep(was)
		e.fit(was.Site)
		return
	}
	atSource := errors.Is(err, ErrSource)
	if atSource {
		e.grid.AddTally(was.From, gridmodel.Tally{Failures: 1})
	} else {
		e.grid.AddTally(was.Site, gridmodel.Tally{Requests: 1, Failures: 1})
	}
	if was.Origin != byAdmitter { // the next miss is its retry
		e.backOff(&was, atSource)
	}
	e.cancelCopy(f)
	e.fit(was.Site)
}

// giveUp fails a task that may yet take effect.
func (e *Engine) giveUp(f *flight, err error) {
	e.expectLate(f)
	e.fail(f, err)
}

// Advance moves the clock on: tasks time out, and deletions come due. A time in the past is ignored.
func (e *Engine) Advance(now gridmodel.Time) {
	e.world.Now = max(e.world.Now, now)
	for len(e.timers) > 0 && e.timers[0].Key <= e.world.Now {
		timer := e.timers.Pop()
		switch f := timer.Value; {
		case f.Stamp.Seq != timer.Tie: // it has moved on
		case f.Phase == delayed:
			e.enter(f, queued, 0)
		case f.Phase == started:
			e.giveUp(f, ErrTimeout)
		}
	}
}

// Expire treats every task that is with the host as timed out. Call it after Restore if their reports will not come.
func (e *Engine) Expire() {
	var running []place
	for _, f := range e.flights() {
		if f.Phase == started {
			running = append(running, place{f.File, f.Site})
		}
	}
	for _, p := range running {
		e.giveUp(e.flightAt(p.file, p.site), ErrTimeout)
	}
}
