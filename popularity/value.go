package popularity

import (
	"golang.org/x/exp/constraints"

	"github.com/gridrep/gridrep/internal/finite"
)

// Lifetime forecasts a file's accesses in the next interval from those in past intervals, oldest first. It is the
// file-to-user relationship (F2U, FL):
//
//	N[last] x (1 + r), where r is the mean of N[t+1]/N[t] - 1
//
// The history starts at the first access, and a later 0 counts as 1. No access gives 0, and one interval gives its
// own count. A negative or NaN count is a 0; the result stops at the largest float64.
//
// A mean of ratios overshoots after a burst: 1, 100, 1 forecasts 50. Since a 0 counts as 1, the forecast for a file
// that is no longer read creeps up towards 1; so give counts, not rates below 1.
// See Yusof (2014), equations 4.1.1 to 4.1.4, where N is NOA. The lifetimes that it prints for its files D and E, 1.76
// and 13.1, do not follow from them: they are 0.567 and 15.3.
func Lifetime[N constraints.Integer | constraints.Float](history []N) float64 {
	for len(history) > 0 && finite.Amount(float64(history[0])) == 0 {
		history = history[1:]
	}
	if len(history) == 0 {
		return 0
	}
	last, ratios := finite.Amount(float64(history[0])), 0.0
	if len(history) == 1 {
		return last
	}
	for _, n := range history[1:] {
		next := 1.0
		if n > 0 {
			next = finite.Amount(float64(n))
		}
		ratios += next / last
		last = next
	}
	return finite.Amount(last * (ratios / float64(len(history)-1)))
}

// Dependent is a file that depends directly on the one being weighed.
type Dependent struct {
	Lifetime float64 // its own [Lifetime]
	Level    float64 // the share of its readers that need the other file too (DL); the paper's prose says a count
}

// Weight returns the demand that a file inherits from those that depend on it. It is the file-to-file relationship
// (F2F, FW):
//
//	sum of Lifetime x Level
//
// Only direct dependents count, so a cycle does no harm. With none, the weight is 0. A negative or NaN field counts
// as 0; the result stops at the largest float64.
// See Yusof (2014), equation 4.2.
func Weight(dependents []Dependent) float64 {
	sum := 0.0
	for _, d := range dependents {
		sum += float64(finite.Amount(d.Lifetime) * finite.Amount(d.Level)) // the conversion forbids a fused multiply-add
	}
	return finite.Amount(sum)
}

// Age returns how many planning intervals a file has been in the grid. It is the file-to-grid relationship (F2G, FA):
//
//	(now - attached) / interval
//
// All three are in one unit, and the times count from one epoch. The age is 0 if the file was attached later than
// now, or if the interval is not positive. The difference cannot overflow.
// See Yusof (2014), equation 4.3.
func Age[T constraints.Integer](now, attached, interval T) float64 {
	if now <= attached || interval <= 0 {
		return 0
	}
	return float64(uint64(now)-uint64(attached)) / float64(interval)
}

// Value returns how much a file matters to the grid (FV):
//
//	(lifetime + weight) / max(age, 1)
//
// The paper divides by the age itself, which is 0 for a new file. A negative or NaN argument counts as 0; a huge one,
// and the sum, stop at the largest float64.
// See Yusof (2014), equation 4.4.
func Value(lifetime, weight, age float64) float64 {
	sum := finite.Amount(finite.Amount(lifetime) + finite.Amount(weight))
	if age > 1 {
		return sum / finite.Amount(age)
	}
	return sum
}
