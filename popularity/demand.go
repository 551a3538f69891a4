package popularity

import (
	"cmp"
	"math"
	"math/bits"
)

// Demand is how often a file was requested (#Request), and how many copies there are to answer (#Replica).
type Demand struct{ Requests, Copies int64 }

// ratio returns the two terms of the weight.
func (d Demand) ratio() (requests, copies uint64) {
	return uint64(max(d.Requests, 0)), uint64(max(d.Copies, 1))
}

// Compare orders two demands by [AvgWeight], exactly: it neither rounds nor overflows.
func (d Demand) Compare(other Demand) int {
	a, b := d.ratio()
	c, e := other.ratio()
	leftHigh, leftLow := bits.Mul64(a, e)
	rightHigh, rightLow := bits.Mul64(c, b)
	if leftHigh != rightHigh {
		return cmp.Compare(leftHigh, rightHigh)
	}
	return cmp.Compare(leftLow, rightLow)
}

// AvgWeight returns the requests per copy (AVG_WEIGHT), over the files that were requested:
//
//	sum of Requests / sum of Copies
//
// Pass one file for the weight of a file, the files that a site holds for that of a site, and all for that of the
// grid. With no requests, or only negative ones, it is 0. A file with no copies or fewer counts as having one. Each
// sum stops at the largest int64.
// See Ben Charrada et al. (2010), equations 1 and 2.
func AvgWeight(files ...Demand) float64 {
	requests, copies := pool(files).ratio()
	return float64(requests) / float64(copies)
}

// Candidates appends to dst the index of each requested file that deserves more copies:
//
//	AvgWeight(file) >= AvgWeight(files...)
//
// The paper's prose says "exceeds"; its algorithm says >=, which is followed here, and compared exactly. So there is
// a candidate whenever there is a request, unless the sum of copies passes the largest int64. Odd input counts as in
// [AvgWeight].
// See Ben Charrada et al. (2010), algorithm 1.
func Candidates(dst []int, files []Demand) []int {
	grid := pool(files)
	for i, f := range files {
		if f.Requests > 0 && f.Compare(grid) >= 0 {
			dst = append(dst, i)
		}
	}
	return dst
}

func pool(files []Demand) (sum Demand) {
	for _, f := range files {
		if f.Requests > 0 {
			sum = Demand{add(sum.Requests, f.Requests), add(sum.Copies, max(f.Copies, 1))}
		}
	}
	return sum
}

// add returns sum+n, ignoring a negative n and stopping at the largest int64.
func add(sum, n int64) int64 { return sum + min(max(n, 0), math.MaxInt64-sum) }
