// Package finite gives the formula packages one rule for numbers that make no sense as an amount.
package finite

import "math"

// Amount returns 0 for NaN or a negative x, the largest float64 for +Inf, and otherwise x.
func Amount(x float64) float64 {
	switch {
	case x > math.MaxFloat64:
		return math.MaxFloat64
	case x > 0:
		return x
	}
	return 0
}
