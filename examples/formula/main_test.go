package main

import (
	"math"
	"testing"

	"github.com/gridrep/gridrep/popularity"
)

// The paper's lifetimes for A, B and C follow from its formula, to the decimal that it prints.
func TestLifetimeMatchesThePaper(t *testing.T) {
	for _, f := range files[:3] {
		if got := popularity.Lifetime(f.history); math.Abs(got-f.printed) > 0.05 {
			t.Errorf("file %s has lifetime %.4f; the paper prints %v", f.name, got, f.printed)
		}
	}
}

// Those for D and E do not.
func Example() {
	main()
	// Output:
	// A: computed 7.94, printed 7.90
	// B: computed 15.01, printed 15.00
	// C: computed 39.05, printed 39.10
	// D: computed 0.57, printed 1.76
	// E: computed 15.30, printed 13.10
}
