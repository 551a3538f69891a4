package popularity_test

import (
	"fmt"

	"github.com/gridrep/gridrep/popularity"
)

// A file in the grid for four intervals, which 35% of the readers of another file need too.
func Example() {
	lifetime := popularity.Lifetime([]int{17, 20, 24, 15})
	weight := popularity.Weight([]popularity.Dependent{{Lifetime: 8, Level: 0.35}})
	fmt.Printf("lifetime %.1f, weight %.1f, value %.2f\n", lifetime, weight, popularity.Value(lifetime, weight, 4))
	// Output: lifetime 15.0, weight 2.8, value 4.45
}

func ExampleCandidates() {
	files := []popularity.Demand{{Requests: 12, Copies: 1}, {Requests: 12, Copies: 4}, {Requests: 6, Copies: 1}}
	fmt.Println(popularity.AvgWeight(files...), popularity.Candidates(nil, files))
	// Output: 5 [0 2]
}
