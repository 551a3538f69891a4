package loadbalance

import (
	"errors"
	"fmt"
	"math"
)

// Level is how busy a node is: 1, 2 or 3.
type Level int

// The three levels.
const (
	Low Level = iota + 1
	Medium
	High
)

func (l Level) clamp() Level { return min(max(l, Low), High) }

// Check returns an error if there are no levels, or names each one that is outside 1 to 3.
func Check(levels []Level) error {
	if len(levels) == 0 {
		return errors.New("no nodes: a coterie needs at least 1")
	}
	var faults []error
	for node, level := range levels {
		if level != level.clamp() {
			faults = append(faults, fmt.Errorf("node %d has level %d, which is outside 1 to 3", node, level))
		}
	}
	return errors.Join(faults...)
}

// Thresholds are the counts of accesses from which a node is at each level.
type Thresholds struct {
	Medium int // fa_min
	High   int // fa_max
}

// DefaultThresholds returns the thresholds for a period with so many transactions, in whole numbers:
//
//	Medium = transactions / nodes
//	High   = Medium + 3
//
// With fewer transactions than nodes, Medium is 0, and no node is Low.
// The rule that Senhadji et al. (2013) print in section 4 has its condition inverted, and always gives 0.
func DefaultThresholds(transactions, nodes int) (Thresholds, error) {
	if nodes < 1 {
		return Thresholds{}, fmt.Errorf("no nodes: a coterie needs at least 1, not %d", nodes)
	}
	if transactions < 0 {
		return Thresholds{}, fmt.Errorf("transactions %d is negative", transactions)
	}
	medium := min(transactions/nodes, math.MaxInt-3)
	return Thresholds{Medium: medium, High: medium + 3}, nil
}

// Level returns the level of a node with so many accesses in the period.
func (t Thresholds) Level(accesses int) Level {
	switch {
	case accesses < t.Medium:
		return Low
	case accesses < t.High:
		return Medium
	}
	return High
}

// QuorumLoad returns the highest of a quorum's levels (L_quorum), each clamped into 1 to 3. It is 0 for no nodes.
func QuorumLoad(levels []Level) int {
	var load Level
	for _, level := range levels {
		load = max(load, level.clamp())
	}
	return int(load)
}

// CoterieLoad returns the sum of [QuorumLoad] over all paths from the root to a leaf (L_coterie). The children of i
// are 2i+1 and 2i+2. Levels are clamped into 1 to 3. It is 0 for no nodes.
func CoterieLoad(levels []Level) int { return loadBelow(levels, 0, Low) }

func loadBelow(levels []Level, position int, above Level) int {
	if position >= len(levels) {
		return 0
	}
	above = max(above, levels[position].clamp())
	if 2*position+1 >= len(levels) {
		return int(above)
	}
	return loadBelow(levels, 2*position+1, above) + loadBelow(levels, 2*position+2, above)
}

// Apply returns a slice with nodes[order[i]] at each position i. The order must be one that [Optimal] or [Permute]
// returned for as many nodes.
func Apply[Node any](nodes []Node, order []int) []Node {
	arranged := make([]Node, len(order))
	for position, i := range order {
		arranged[position] = nodes[i]
	}
	return arranged
}

func identity(size int) []int {
	order := make([]int, size)
	for i := range order {
		order[i] = i
	}
	return order
}
