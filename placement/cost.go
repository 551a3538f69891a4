package placement

import (
	"math"

	"github.com/gridrep/gridrep/internal/finite"
)

// RouteCost returns the cost of a byte on a route, from that on each of its links:
//
//	(sum of cost^6)^(1/6)
//
// The dearest link decides how long a transfer takes, so the result is near to that one's cost. The others add a
// little, and more as they come close to it, since the transfer then slows those that share them. No links cost 0.
// A negative or NaN cost counts as 0, and the result stops at the largest float64.
func RouteCost(links []float64) float64 {
	dearest := 0.0
	for _, cost := range links {
		dearest = max(dearest, finite.Amount(cost))
	}
	if dearest == 0 {
		return 0
	}
	sum := 0.0
	for _, cost := range links {
		share := finite.Amount(cost) / dearest
		cube := share * share * share
		sum += cube * cube
	}
	return finite.Amount(dearest * math.Sqrt(math.Cbrt(sum)))
}

// Saving returns what a copy saves one reader per byte:
//
//	demand x max(0, otherCost - cost)
//
// where cost is that of reading this copy, and otherCost that of the best other one. A negative or NaN input counts
// as 0, and the result stops at the largest float64.
func Saving(demand, cost, otherCost float64) float64 {
	return finite.Amount(finite.Amount(demand) * (finite.Amount(otherCost) - finite.Amount(cost)))
}
