package consistency

// Consistency returns the share of nodes that hold the last write. The writes are numbered from 0 to last, and
// newest has the number of each node's newest version. With no nodes it is 0. See Senhadji et al. (2013), section 4.
func Consistency(newest []int, last int) float64 {
	return share(newest, func(i int) bool { return i == last })
}

// Freshness returns the share of nodes whose newest version is fresh, for the same arguments as [Consistency].
// The last write is fresh, and so is write i when
//
//	last - i < last/2
//
// See Senhadji et al. (2013), section 4.
func Freshness(newest []int, last int) float64 {
	return share(newest, func(i int) bool { return i == last || float64(last-i) < float64(last)/2 })
}

func share(newest []int, counts func(int) bool) float64 {
	n := 0
	for _, i := range newest {
		if counts(i) {
			n++
		}
	}
	return float64(n) / float64(max(len(newest), 1))
}
