package reproduce_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness/experiment"
	"github.com/gridrep/gridrep/simharness/reproduce"
)

// A policy of one's own runs beside those of a paper.
func Example() {
	mine := experiment.Policy{Name: "mine", New: func(map[string]string) (policy.Policy, error) {
		return strategy.SIEVE(strategy.SIEVEOptions{})
	}}
	r, err := reproduce.Run(context.Background(), reproduce.Options{
		Papers: []reproduce.Paper{reproduce.FIRE}, Quick: true, Policies: []experiment.Policy{mine},
	})
	if err != nil {
		log.Fatal(err)
	}
	study := r.Studies[0]
	claim := study.Claims[0]
	fmt.Printf("%s: %s against %s, %.0f%% in the paper\n", claim.At, claim.Subject, claim.Baseline, 100*claim.Paper.By)
	fmt.Println(study.Experiments[0].Policies())
	// Output:
	// pattern sequential: fire against lru, 25% in the paper
	// [lru lfu fire mine]
}
