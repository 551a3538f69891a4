// Package quorum measures the protocols of package consistency and the balancing of package loadbalance.
//
// An [Experiment] runs the workload of Senhadji, Kateb and Belbachir (2013) through real nodes and clients on an
// in-memory network. [OptimalStrategy] finds the least load that a quorum system can put on its busiest node, and
// [ParseSystem] makes a system from a name such as "majority:5".
package quorum
