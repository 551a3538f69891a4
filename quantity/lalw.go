package quantity

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridrep/gridrep/internal/finite"
)

// LALW returns how many copies a popular file should have, from its access frequency and the mean frequency of the
// requested files:
//
//	frequency / mean, rounded up
//
// It is 0 if either argument is 0, negative or NaN, and stops at 2^31-1. A quotient that only rounding error lifts
// above a whole number is not rounded up.
// See Yusof (2014), section 2.5.2, which describes LALW at second hand and does not say how it rounds.
func LALW(frequency, mean float64) int {
	if !(frequency > 0 && mean > 0) {
		return 0
	}
	quotient := finite.Amount(frequency) / finite.Amount(mean)
	return int(min(max(1, math.Ceil(quotient*(1-1e-12))), math.MaxInt32))
}

// Apportion shares out copies among regions in proportion to their requests, as LALW does:
//
//	copies x requests / sum of requests
//
// Each region gets the whole part; what is left goes to the largest remainders, the earlier region first. Odd
// requests count as in [Powers]. If there are none, or copies is negative, every share is 0. Copies stop at 2^31-1.
// See Yusof (2014), section 2.5.3; the rounding is our own.
func Apportion(copies int, requests []float64) []int {
	copies = min(max(copies, 0), math.MaxInt32)
	shares, rest, left := make([]int, len(requests)), Powers(nil, requests), copies
	var asking []int
	for i, power := range rest {
		if power > 0 {
			whole, fraction := math.Modf(power * float64(copies))
			shares[i], rest[i] = int(whole), fraction
			asking, left = append(asking, i), left-shares[i]
		}
	}
	slices.SortStableFunc(asking, func(a, b int) int { return cmp.Compare(rest[b], rest[a]) })
	for _, i := range asking[:min(max(left, 0), len(asking))] {
		shares[i]++
	}
	return shares
}
