// Package policy is what a replication policy is written against. It holds no algorithm: the built-in ones are in
// package strategy, and package engine runs any of them safely.
//
// A [Policy] fills up to four roles:
//
//   - a [Planner] looks at the whole grid once a period, and proposes copies and deletions;
//   - an [Admitter] decides on a miss whether the reading site keeps the file;
//   - a [Selector] ranks the copies that a read could use;
//   - an [Observer] hears of every access and copy, to keep state of its own.
//
// Each sees the grid through a read-only [View], and answers with [Action] values. Policies only propose. The engine
// refuses, with a [Reason], whatever would endanger data or overfill a site.
//
// The shortest way to a planner is [Compose], which asks only how much each file is wanted. One written from scratch
// gathers its actions in a [Draft], which keeps them possible. To test either, make a View from a [World], and run
// package policytest on it.
//
// A policy must be deterministic: it takes time and randomness from the View, and depends on no map's order. The
// engine calls its roles one at a time, so it needs no locks.
package policy
