// Package replay runs policies on an access log, through the real engine, and ranks them.
//
// Every file has a pinned master at an origin that lies outside the sites' capacity. Sites start empty, and transfers
// are done before the next request. A miss is a request whose file was not at its site when it arrived. The bytes moved
// count every transfer once: remote reads, fetches, and copies made ahead of demand.
//
// [Run] takes any policy.Factory, so a policy of your own is ranked beside the built-in ones. Each [Ranking] comes with
// a lower bound on the bytes that any policy must move. Memory follows the distinct files, not the requests.
//
// docs/replay.md describes the model and the bound.
package replay
