package quorum

import (
	"fmt"

	"github.com/gridrep/gridrep/consistency"
	"github.com/gridrep/gridrep/loadbalance"
)

// Balancing names the way in which an [Experiment] rearranges its coteries.
type Balancing string

// The ways to balance.
const (
	None        Balancing = "none"        // the first arrangement stays
	Permutation Balancing = "permutation" // [loadbalance.Permute]
	Printed     Balancing = "printed"     // [loadbalance.PermuteAsPrinted]
	Optimal     Balancing = "optimal"     // [loadbalance.Optimal]
)

// UnmarshalText implements [encoding.TextUnmarshaler], and refuses an unknown name.
func (b *Balancing) UnmarshalText(text []byte) error {
	*b = Balancing(text)
	return b.check()
}

func (b Balancing) check() error {
	switch b {
	case None, Permutation, Printed, Optimal:
		return nil
	}
	return fmt.Errorf("unknown balancing %q: want %s, %s, %s or %s", b, None, Permutation, Printed, Optimal)
}

// arrange returns the nodes of a coterie in their next order. The levels are by position, and cost is by node id.
func (b Balancing) arrange(
	nodes []consistency.NodeID, levels []loadbalance.Level, cost loadbalance.Cost,
) ([]consistency.NodeID, error) {
	permute := loadbalance.Permute
	switch b {
	case None:
		return nodes, nil
	case Optimal:
		return loadbalance.Apply(nodes, loadbalance.Optimal(levels)), nil
	case Printed:
		permute = loadbalance.PermuteAsPrinted
	}
	order, err := permute(levels, func(from, to int) float64 { return cost(int(nodes[from]), int(nodes[to])) })
	return loadbalance.Apply(nodes, order), err
}
