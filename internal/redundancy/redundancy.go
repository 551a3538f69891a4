// Package redundancy holds the one formula that both gridmodel's rules and package quantity need.
package redundancy

import (
	"fmt"
	"math"
)

// Copies returns the least n >= 1 with 1 - (1-site)^n >= target.
func Copies(target, site float64) (int, error) {
	if !(target >= 0 && target < 1) {
		return 0, fmt.Errorf("availability target %v is not from 0 to below 1", target)
	}
	if !(site > 0 && site <= 1) {
		return 0, fmt.Errorf("site availability %v is not above 0 and at most 1", site)
	}
	// The slack keeps 0.9999 at two copies of 0.99, though neither number is exact in binary.
	n := math.Ceil(math.Log1p(-target)/math.Log1p(-site) - 1e-6)
	if n > math.MaxInt32 {
		return 0, fmt.Errorf("availability %v takes more than 2^31 copies on sites of availability %v", target, site)
	}
	return max(1, int(n)), nil
}
