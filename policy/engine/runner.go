package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
)

// RunnerOptions configure a Runner. The zero value works.
type RunnerOptions struct {
	// Period is the time between rounds, for a policy that has no period of its own. The default is a minute.
	Period time.Duration
	// Parallel is the most calls of the Mover at a time, by default 64. Further tasks wait their turn, and their
	// time-out begins when it comes.
	Parallel int
	// DryRun logs each round's work, and what an Admitter does on a miss, and takes it back. The Mover is not
	// called, and may be nil.
	DryRun bool
	// Logger gets failures and unmet needs as warnings, the work of a dry run as information, and finished tasks for
	// debugging. The default is slog.Default. Its handler must not call the Runner.
	Logger *slog.Logger

	_ struct{}
}

// Runner makes an Engine safe for concurrent use, keeps its clock, and carries out its tasks with a Mover.
//
// One lock guards the engine, so every method but Record waits while a round, a repair or Do is running.
type Runner struct {
	opts     RunnerOptions
	mover    Mover
	timeout  time.Duration // of a task
	beat     time.Duration // between repairs when nothing happens
	changed  chan struct{} // holds a token when a repair is due
	calls    sync.WaitGroup
	recorder recorder

	mu      sync.Mutex
	engine  *Engine
	clock   time.Time       // when the engine's time was last set
	tasks   context.Context // the parent of each task's; nil outside Run
	busy    int             // calls of the Mover
	unknown passedOver      // since the last round
	drained []Request       // an empty buffer, to swap for a full one
	sources []gridmodel.SiteID
}

// NewRunner takes over an engine, which must then be used only through Do. The engine's time goes on from where it
// stands, by the monotonic clock. Tasks that were with the host, as in a snapshot, count as timed out. After
// Restore, Reconcile every site before Run.
func NewRunner(e *Engine, m Mover, o RunnerOptions) (*Runner, error) {
	switch {
	case e == nil:
		return nil, errors.New("a runner needs an engine")
	case m == nil && !o.DryRun:
		return nil, errors.New("a runner needs a mover, unless it is a dry run")
	case o.Period < 0:
		return nil, &gridmodel.FieldError{Field: "period", Err: fmt.Errorf("%v is negative", o.Period)}
	case o.Parallel < 0:
		return nil, &gridmodel.FieldError{Field: "parallel", Err: fmt.Errorf("%d is negative", o.Parallel)}
	}
	o.Period = cmp.Or(e.opts.Policy.Period, o.Period, time.Minute)
	o.Parallel, o.Logger = cmp.Or(o.Parallel, 64), cmp.Or(o.Logger, slog.Default())
	r := &Runner{
		opts: o, mover: m, timeout: e.opts.Timeout, beat: time.Second, changed: make(chan struct{}, 1),
		engine: e, clock: time.Now(),
	}
	for _, wait := range []time.Duration{e.opts.Timeout, e.opts.Backoff, e.opts.Grace} {
		if wait > 0 {
			r.beat = min(r.beat, max(wait, time.Millisecond))
		}
	}
	r.recorder.init()
	e.Expire()
	return r, nil
}

// Do calls f with the engine, to change it or look at it, and returns f's error. Every access that was recorded
// before has been counted, and a repair follows. f must not call the Runner, take Tasks, or keep the engine or its
// View.
func (r *Runner) Do(f func(*Engine) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.wake()
	r.advance()
	r.flush()
	err := f(r.engine)
	if r.opts.DryRun {
		r.rehearse()
	}
	return err
}

// Reconcile is BeginListing and Engine.Reconcile in one call. The lock is not held while list runs.
func (r *Runner) Reconcile(
	ctx context.Context, site string, list func(ctx context.Context, site string) (map[string]gridmodel.Bytes, error),
) (drift Drift, err error) {
	var listing *Listing
	if err := r.Do(func(e *Engine) error { listing, err = e.BeginListing(site); return err }); err != nil {
		return drift, err
	}
	held, err := list(ctx, site)
	if err != nil {
		return drift, err
	}
	err = r.Do(func(e *Engine) error { drift, err = e.Reconcile(listing, held); return err })
	return drift, err
}

// Run repairs at once and after every change, runs a round each period, and has the Mover do the work. No task starts
// outside Run. When ctx ends, it cancels the Mover's calls, waits for them, and returns nil; it may then be run again.
// The only error is that it is running already.
func (r *Runner) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := r.start(ctx); err != nil {
		return err
	}
	defer r.stop(cancel)
	due, beats := time.NewTimer(r.opts.Period), time.NewTicker(r.beat)
	defer due.Stop()
	defer beats.Stop()
	for r.wake(); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-due.C:
			r.round(ctx)
			due.Reset(r.opts.Period) // from its end, so that slow rounds cannot take all the time
		case <-beats.C:
			r.wake()
		case <-r.changed:
			rest(ctx, r.repair())
		}
	}
	return nil
}

// rest leaves the lock to readers for three times as long as the loop has held it, which also gathers the changes
// of that time into one repair.
func rest(ctx context.Context, held time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(3 * held):
	}
}

func (r *Runner) start(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.tasks != nil {
		return errors.New("the runner is running already")
	}
	r.tasks = ctx
	return nil
}

func (r *Runner) stop(cancel context.CancelFunc) {
	r.mu.Lock() // so that whoever takes it next starts no further call
	cancel()
	r.mu.Unlock()
	r.calls.Wait()

	r.mu.Lock()
	defer r.mu.Unlock()
	r.advance()
	r.engine.Expire()
	r.tasks = nil
}

// repair returns how long it held the lock.
func (r *Runner) repair() time.Duration {
	if r.opts.DryRun { // it would log the same work again and again
		return 0
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	began := r.advance()
	r.flush()
	r.engine.Repair()
	held := r.advance().Sub(began)
	r.dispatch()
	return held
}

func (r *Runner) round(ctx context.Context) {
	round, unknown, err := r.plan(ctx)
	r.logRound(ctx, round, unknown, err)
}

func (r *Runner) plan(ctx context.Context) (round Round, unknown passedOver, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.advance()
	r.flush()
	round, err = r.engine.plan(ctx, func() {
		if !r.opts.DryRun { // there too, the planner must see the repairs
			r.advance()
			r.dispatch()
		}
	})
	r.advance()
	r.dispatch()
	unknown, r.unknown = r.unknown, passedOver{}
	return round, unknown, err
}

// advance brings the engine's time up to date, and returns the clock's. The caller holds the lock.
func (r *Runner) advance() time.Time {
	now := time.Now()
	r.engine.Advance(r.engine.view.Now().Add(now.Sub(r.clock)))
	r.clock = now
	return now
}

// wake asks for a repair.
func (r *Runner) wake() {
	select {
	case r.changed <- struct{}{}:
	default:
	}
}
