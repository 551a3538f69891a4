// Package popularity measures how much a file is wanted. Its functions take plain numbers and slices, and keep no
// state.
//
//   - Relationship-based replication (RBR; Yusof, 2014): [Lifetime], [Weight], [Age] and [Value].
//   - The periodic optimiser (Ben Charrada et al., 2010): [AvgWeight] and [Candidates].
//   - Latest access, largest weight (LALW): [Frequency].
//   - File reunion (FIRE; Abdurrah and Xie): [Table].
//   - The adaptive policy: [Trail] and [Forecast], two values that the caller keeps.
//
// No result is NaN, infinite or negative. An input that is negative or NaN counts as 0, and a number that is too
// large, on the way in or out, stops at the largest of its type.
package popularity
