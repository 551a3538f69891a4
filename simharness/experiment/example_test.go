package experiment_test

import (
	"context"
	"fmt"
	"log"
	"strconv"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/experiment"
)

// A policy of one's own joins an experiment, which sweeps its option.
func Example() {
	const file = `
version: 1
scenario: cms
with: {workload.jobs: 50}
vary: [{name: limit, path: settings.small-only.gigabytes, values: [0.5, 2]}]
policies: [none]
seeds: 3
`
	smallOnly := experiment.Policy{Name: "small-only", New: func(options map[string]string) (policy.Policy, error) {
		limit, err := strconv.ParseFloat(options["gigabytes"], 64)
		if err != nil {
			return policy.Policy{}, err
		}
		p, err := strategy.LRU(strategy.LRUOptions{})
		lru := p.Admitter
		p.Admitter = policy.AdmitterFunc(func(v policy.View, a gridmodel.Access) []policy.Action {
			if float64(v.Size(a.File)) > limit*1e9 {
				return nil
			}
			return lru.Admit(v, a)
		})
		return p, err
	}}
	e, err := experiment.Parse("limits.yaml", file, experiment.Options{Policies: []experiment.Policy{smallOnly}})
	if err != nil {
		log.Fatal(err)
	}
	results, err := e.Run(context.Background(), experiment.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, at := range results.Points() {
		d := results.Difference(at, "small-only", "none", simharness.ENU)
		fmt.Printf("up to %s GB, saves transfers: %v\n", at["limit"], d.Mean+d.CI95 < 0)
	}
	// Output:
	// up to 0.5 GB, saves transfers: false
	// up to 2 GB, saves transfers: true
}
