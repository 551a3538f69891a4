package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Options configure an Engine. The zero value enforces the grid's rules, with no policy and no limits.
type Options struct {
	Policy policy.Policy
	Limits Limits
	Hooks  Hooks
	Gauge  policy.Gauge // optional: the load that the host measures

	Now  gridmodel.Time // the time at the start
	Seed uint64         // of the random generator
	// Epoch goes into every Stamp. It must be above that of every engine that has worked on the same storage, so take
	// it from the service that elects the planner. Restore raises it above the snapshot's.
	Epoch uint64

	// Timeout is how long a task may run before it counts as failed. The default is for ever. A task that timed out
	// may still take effect, so with a Timeout the Mover must refuse stale tasks: see Stamp. One that is still not
	// reported after 100 times as long (100 hours, if it was given up with no Timeout) is taken to have no effect.
	Timeout time.Duration
	// Backoff is the wait after a task has failed, by default a second. It doubles with each further failure, up to
	// MaxBackoff, by default 10 minutes.
	Backoff, MaxBackoff time.Duration
	// Grace is the time between withdrawing a copy and deleting it, for readers that the engine cannot see. If the
	// copy is needed again meanwhile, it is reinstated.
	Grace time.Duration

	// Cooldown is how long a policy must wait to delete a copy that it made, or to make again one that it deleted.
	Cooldown time.Duration
	// Hysteresis keeps a planner from making again a copy that it deleted, until the accesses per interval to that
	// file, or to the file that displaced it, have changed by more than this share. Above 0, steady demand ends in
	// an empty plan, whatever the planner.
	Hysteresis float64

	_ struct{}
}

// Hooks tell the host what the engine does, for metrics and logs. Each may be nil. They are called in the middle of
// the engine's work, so they must be quick, and must not call the Engine or its Runner.
type Hooks struct {
	Started      func(Task)        // a task is handed out
	Finished     func(Task, error) // once for each Started: it is reported, timed out or abandoned
	Refused      func(Refusal)     // an action of the policy is not taken
	Planned      func(Round)       // Plan is done
	PolicyFailed func(error)       // a role panicked or returned an error

	_ struct{}
}

func (o *Options) validate() error {
	errs := []error{o.Limits.Validate()}
	refuse := func(field string, cause error) { errs = append(errs, &gridmodel.FieldError{Field: field, Err: cause}) }
	names := []string{"timeout", "backoff", "max_backoff", "grace", "cooldown", "policy.period"}
	for i, d := range []time.Duration{o.Timeout, o.Backoff, o.MaxBackoff, o.Grace, o.Cooldown, o.Policy.Period} {
		if d < 0 {
			refuse(names[i], fmt.Errorf("%v is negative", d))
		}
	}
	if !(o.Hysteresis >= 0) || math.IsInf(o.Hysteresis, 0) {
		refuse("hysteresis", fmt.Errorf("%v is not a finite number from 0 up", o.Hysteresis))
	}
	if n := o.Policy.History; n < 0 || n > maxHistory {
		refuse("policy.history", fmt.Errorf("%d is not from 0 to %d intervals", n, maxHistory))
	}
	return errors.Join(errs...)
}

const maxHistory = 10_000

// backoff returns the wait after so many failures in a row.
func (o *Options) backoff(failures int) time.Duration {
	wait := cmp.Or(o.Backoff, time.Second)
	longest := cmp.Or(o.MaxBackoff, max(wait, 10*time.Minute))
	for ; failures > 1 && wait <= longest/2; failures-- {
		wait *= 2
	}
	if failures > 1 {
		return longest
	}
	return min(wait, longest)
}
