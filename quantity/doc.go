// Package quantity works out how many copies a file should have. Its functions take plain numbers and slices, and
// keep no state.
//
//   - Relationship-based replication (RBR; Yusof, 2014): [Powers], [ENoR], [Round], [Threshold] and [Target].
//   - Latest access, largest weight (LALW): [LALW] and [Apportion].
//   - An availability target: [ForAvailability].
package quantity
