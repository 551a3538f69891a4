package loadbalance

// Cost returns the price of a message from one node to another, such as its latency (com_cost). It need not be
// symmetric. Where there is no error to return, it must not be nil, and a NaN or negative price carries through.
type Cost func(from, to int) float64

func (c Cost) roundTrip(from, to int) float64 { return c(from, to) + c(to, from) }

// WriteCost returns the communication cost of a write that node i leads in a quorum of N nodes:
//
//	(N-1) * sum over the other nodes j of (cost(i, j) + cost(j, i))
//
// The terms are propagation and acknowledgement. See Senhadji et al. (2013), section 3.3.
func WriteCost(i int, quorum []int, cost Cost) float64 {
	return overOthers(i, quorum, cost.roundTrip)
}

// ReadCost is [WriteCost] with a third term, cost(j, i), for the selection of the newest version.
func ReadCost(i int, quorum []int, cost Cost) float64 {
	return overOthers(i, quorum, func(i, j int) float64 { return cost(j, i) + cost.roundTrip(i, j) })
}

func overOthers(i int, quorum []int, exchange func(i, j int) float64) float64 {
	others, sum := 0.0, 0.0
	for _, j := range quorum {
		if j != i {
			others++
			sum += exchange(i, j)
		}
	}
	return others * sum
}

// CoterieCost returns the sum of [WriteCost] over the quorums of a coterie that has node order[i] at position i.
// The root leads each write, as it does when no version is locked.
func CoterieCost(order []int, cost Cost) float64 {
	return weightedCost(order, pathWeights(len(order)), cost)
}

func weightedCost(order []int, weights []float64, cost Cost) float64 {
	sum := 0.0
	for position := 1; position < len(order); position++ {
		sum += weights[position] * cost.roundTrip(order[0], order[position])
	}
	return sum
}

// pathWeights returns how often CoterieCost counts each position: the sum of N-1 over the quorums it lies on.
func pathWeights(size int) []float64 {
	weights := make([]float64, size)
	for position := size - 1; position > 0; position-- {
		if 2*position+1 >= size {
			weights[position] = float64(depth(position))
		}
		weights[(position-1)/2] += weights[position]
	}
	return weights
}
