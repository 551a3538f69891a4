// Formula recomputes the worked example of Yusof (2014), section 4.1.1, and sets it beside what the paper prints.
// Its test shows how to hold a formula to a published figure.
package main

import (
	"fmt"

	"github.com/gridrep/gridrep/popularity"
)

// files are those of the paper's figure 4.1, each with its accesses in four intervals and its printed lifetime.
var files = []struct {
	name    string
	history []int
	printed float64
}{
	{"A", []int{20, 15, 12, 10}, 7.9},
	{"B", []int{17, 20, 24, 15}, 15.0},
	{"C", []int{15, 13, 20, 30}, 39.1},
	{"D", []int{10, 5, 0, 0}, 1.76},
	{"E", []int{0, 25, 20, 18}, 13.1},
}

func main() {
	for _, f := range files {
		fmt.Printf("%s: computed %.2f, printed %.2f\n", f.name, popularity.Lifetime(f.history), f.printed)
	}
}
