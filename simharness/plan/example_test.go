package plan_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/simharness/plan"
)

func Example() {
	grid := gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "a", Capacity: gridmodel.GiB}, {Name: "b", Capacity: gridmodel.GiB}},
		Files: []gridmodel.File{{Name: "notes", Size: gridmodel.MiB, At: []string{"a"}}},
		Rules: gridmodel.Rules{MinCopies: 2},
	}
	result, err := plan.Run(context.Background(), grid, plan.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, task := range result.Actions {
		fmt.Printf("%v %s to %s: %v\n", task.Kind, task.File, task.Site, task.Reason)
	}
	// Output: copy notes to b: too few copies (1 against 2)
}
