// Optimiser compares a policy of its own with built-in ones on the CMS testbed.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/scenario"
)

// steady values a file by its reads in the last 100 rounds. Compose does the rest: it copies the best files to their
// readers, and evicts what is worth less.
func steady() (policy.Policy, error) {
	p := policy.Compose("steady", policy.Stages{
		Scorer: policy.ScorerFunc(func(v policy.View, file gridmodel.FileID) (reads float64) {
			for _, n := range v.Counts(nil, file) {
				reads += float64(n)
			}
			return reads
		}),
	})
	p.History = 100
	return p, nil
}

func main() {
	cms, err := scenario.Load("cms")
	if err != nil {
		log.Fatal(err)
	}
	policies := []policy.Factory{steady}
	for _, name := range []string{"none", "lru", "periodic"} {
		builtin, err := strategy.ByName(name, cms.Scenario.Settings)
		if err != nil {
			log.Fatal(err)
		}
		policies = append(policies, builtin)
	}
	result, err := simharness.Compare(context.Background(), cms.Scenario, simharness.CompareOptions{Policies: policies})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(result)
}
