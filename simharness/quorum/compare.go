package quorum

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// CompareOptions configure [Experiment.Compare]. The zero value makes one run of each of the usual balancings.
type CompareOptions struct {
	Balancings []Balancing // none means [None], [Permutation] and [Optimal]
	Seeds      int         // runs have the seeds from 1 to this; 0 means 1
	Workers    int         // runs at once, which does not change the results; 0 means one for each processor

	// Progress, if set, is called after each run, one call at a time.
	Progress func(done, total int)

	_ struct{}
}

// A Series is the results of one balancing, by rising seed.
type Series struct {
	Balancing Balancing
	Results   []Result

	_ struct{}
}

// Samples returns one measure of each result. The samples of two series of one comparison pair up by index.
func (s Series) Samples(measure func(Result) float64) []float64 {
	samples := make([]float64, len(s.Results))
	for i, result := range s.Results {
		samples[i] = measure(result)
	}
	return samples
}

const maxSeeds = 10_000

// Compare runs the experiment with each balancing and each seed, and returns a series for each balancing, in order.
func (e Experiment) Compare(ctx context.Context, options CompareOptions) ([]Series, error) {
	if len(options.Balancings) == 0 {
		options.Balancings = []Balancing{None, Permutation, Optimal}
	}
	if err := errors.Join(e.Validate(), options.check()); err != nil {
		return nil, err
	}
	seeds := cmp.Or(options.Seeds, 1)
	runs, ctx := errgroup.WithContext(ctx)
	runs.SetLimit(cmp.Or(options.Workers, runtime.GOMAXPROCS(0)))
	var mu sync.Mutex
	done := 0
	all := make([]Series, len(options.Balancings))
	for i, balancing := range options.Balancings {
		all[i] = Series{Balancing: balancing, Results: make([]Result, seeds)}
		for seed := range seeds {
			runs.Go(func() (err error) {
				if all[i].Results[seed], err = e.Run(ctx, balancing, uint64(seed+1)); err != nil {
					return err
				}
				mu.Lock()
				defer mu.Unlock()
				if done++; options.Progress != nil {
					options.Progress(done, seeds*len(all))
				}
				return nil
			})
		}
	}
	if err := runs.Wait(); err != nil {
		return nil, err
	}
	return all, nil
}

func (o CompareOptions) check() error {
	var faults []error
	for _, balancing := range o.Balancings {
		faults = append(faults, balancing.check())
	}
	if o.Seeds < 0 || o.Seeds > maxSeeds {
		faults = append(faults, fmt.Errorf("seeds %d is not from 1 to %d", o.Seeds, maxSeeds))
	}
	if o.Workers < 0 {
		faults = append(faults, fmt.Errorf("workers %d is negative", o.Workers))
	}
	return errors.Join(faults...)
}
