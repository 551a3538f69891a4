package loadbalance_test

import (
	"fmt"

	"github.com/gridrep/gridrep/loadbalance"
)

func Example() {
	thresholds := loadbalance.Thresholds{Medium: 10, High: 100}
	var levels []loadbalance.Level
	for _, accesses := range []int{250, 4, 30, 12, 0} {
		levels = append(levels, thresholds.Level(accesses))
	}
	best := loadbalance.Apply(levels, loadbalance.Optimal(levels))
	fmt.Println(levels, "has load", loadbalance.CoterieLoad(levels))
	fmt.Println(best, "has load", loadbalance.CoterieLoad(best))
	// Output:
	// [3 1 2 2 1] has load 9
	// [1 2 1 2 3] has load 6
}
