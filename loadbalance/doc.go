// Package loadbalance arranges the nodes of a tree coterie so that busy nodes lie on few quorums.
//
// A coterie is a slice of nodes in which the children of i are 2i+1 and 2i+2, and a quorum is a path from the root
// to a leaf. [Thresholds] turn counts of accesses into levels. [Permute] and [Optimal] return a better order, and
// [Apply] makes of it the nodes to pass to Register.Rearrange in package consistency, which moves them safely.
//
// The measures and the permutation are from Senhadji, Kateb and Belbachir, "A Load Balancing Strategy for Replica
// Consistency Maintenance in Data Grid Systems" (2013). All functions are pure.
package loadbalance
