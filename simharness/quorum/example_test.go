package quorum_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/simharness/quorum"
)

func Example() {
	experiment := quorum.Experiment{Nodes: 15, Items: 1, Transactions: 1000, ReadShare: 0.5, Clients: 1}
	for _, balancing := range []quorum.Balancing{quorum.None, quorum.Optimal} {
		result, err := experiment.Run(context.Background(), balancing, 1)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: coterie load %.0f, %d stale reads\n", balancing, result.CoterieLoad, result.StaleReads)
	}
	// Output:
	// none: coterie load 24, 0 stale reads
	// optimal: coterie load 10, 0 stale reads
}

func ExampleOptimalStrategy() {
	system, err := quorum.ParseSystem("rowa:5")
	if err != nil {
		log.Fatal(err)
	}
	strategy, err := quorum.OptimalStrategy(context.Background(), system, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("load %.2f, over %d read quorums\n", strategy.Load, len(strategy.Reads))
	// Output: load 0.28, over 5 read quorums
}
