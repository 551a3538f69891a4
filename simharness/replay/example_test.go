package replay_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness/replay"
	"github.com/gridrep/gridrep/simharness/trace"
)

// A policy of your own beside LRU, on a loop over three files with room for two.
func Example() {
	// The engine refuses a copy that does not fit, so this keeps the first files for ever.
	firstCome := func() (policy.Policy, error) {
		keep := func(_ policy.View, a gridmodel.Access) []policy.Action {
			return []policy.Action{{Kind: policy.Copy, File: a.File, Site: a.Site}}
		}
		return policy.Policy{Name: "first-come", Admitter: policy.AdmitterFunc(keep)}, nil
	}
	lru, err := strategy.ByName("lru", nil)
	if err != nil {
		log.Panic(err)
	}
	requests, err := trace.NewReader(strings.NewReader(strings.Repeat("a\nb\nc\n", 4)), "loop", trace.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer requests.Close()

	comparison, err := replay.Run(context.Background(), requests, replay.Options{
		Policies:   []policy.Factory{lru, firstCome},
		Capacities: []replay.Capacity{{Bytes: 2}},
	})
	if err != nil {
		log.Panic(err)
	}
	for _, r := range comparison.Rankings[0].Results {
		fmt.Printf("%s misses %.0f%% and moves %v\n", r.Policy, 100*r.MissRatio, r.BytesMoved)
	}
	fmt.Println("lower bound:", comparison.Rankings[0].LowerBound)
	// Output:
	// first-come misses 50% and moves 6B
	// lru misses 100% and moves 12B
	// lower bound: 6B
}
