// Package experiment sweeps the parameters of a scenario or a policy, over policies and seeds.
//
// [Load] reads an experiment file, and may add policies of the caller's own. [Experiment.Run] makes its runs on all
// processors. Given a results file, it writes each run there as it ends, and makes only those that the file lacks.
// [Experiment.RunShard] makes a part of the runs, and [Experiment.Merge] joins the parts. However the runs were
// made, the finished file has the same bytes.
//
// The two formats are in docs/experiments.md.
package experiment
