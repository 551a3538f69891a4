package simharness_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness"
)

// Four jobs read one file, which takes 80 seconds to fetch. Under LRU only the first has to wait for it.
func ExampleRun() {
	sc := &simharness.Scenario{
		Grid: gridmodel.Spec{
			Sites: []gridmodel.Site{{Name: "store", Capacity: gridmodel.TB}, {Name: "edge", Capacity: gridmodel.GB}},
			Links: []gridmodel.Link{{Between: [2]string{"store", "edge"}, Bandwidth: 100 * gridmodel.Mbps}},
			Files: []gridmodel.File{{Name: "f", Size: gridmodel.GB, At: []string{"store"}}},
		},
		Compute: []simharness.Compute{{Site: "edge", Workers: 1}},
		Workload: simharness.Workload{
			Jobs: 4, Gap: time.Hour, Types: []simharness.JobType{{Name: "scan", Weight: 1, Files: []string{"f"}}},
		},
	}
	lru, err := strategy.LRU(strategy.LRUOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := simharness.Run(context.Background(), sc, simharness.RunOptions{Policy: lru})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.MeanJobTime, result.ENU)
	// Output: 20s 0.25
}
