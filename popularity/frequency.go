package popularity

import (
	"golang.org/x/exp/constraints"

	"github.com/gridrep/gridrep/internal/finite"
)

// Frequency returns LALW's access frequency for a history of counts, oldest first. A count halves with each interval
// of age:
//
//	sum of N[t] / 2^(last - t)
//
// An empty history gives 0. A negative or NaN count is a 0; the result stops at the largest float64.
// See Yusof (2014), section 2.5.1, which describes LALW at second hand.
func Frequency[N constraints.Integer | constraints.Float](history []N) float64 {
	sum := 0.0
	for _, n := range history {
		sum = finite.Amount(sum/2 + finite.Amount(float64(n)))
	}
	return sum
}
