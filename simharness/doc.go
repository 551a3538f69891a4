// Package simharness is a discrete-event data grid on which policies are compared. It drives the real engine, and has
// no replication logic of its own.
//
// A [Scenario] is a grid with a workload; package scenario reads one from a file. [Run] plays it once under one
// policy, and [Compare] plays it under several policies and seeds. For one seed, every policy meets the same jobs,
// outages and background traffic, and a run always gives the same result.
//
// Jobs arrive at a broker, wait at a site, and read their files one after the other. A file that is not at the site
// crosses links that it shares with every other transfer, be it a read or a copy made ahead of demand. The model, and
// where it differs from OptorSim's, is in docs/simulator.md.
package simharness
