// Package engine runs a policy safely, and keeps every file to its rules, with a policy or without one.
//
// Policies propose, and the engine disposes. Whatever a policy returns:
//
//  1. No deletion takes a file below its minimum of confirmed copies on live sites, narrows its spread over failure
//     domains below the rule, or touches a copy that is pinned, held or being copied from. A deletion that needs a
//     new copy comes after that copy is confirmed, so a move or a repair may pass the maximum by one until then.
//  2. Copies in flight count against need, space and rate limits, and never towards safety.
//  3. No copy goes to a site that is full, down or draining. A draining site may be a source.
//  4. Repair comes before optimisation. Work that cannot be done is reported, and blocks nothing else.
//  5. Equal input gives equal work, and with Options.Hysteresis, steady input ends in no work.
//
// The engine moves no bytes. Its host does, in this order:
//
//  1. Make an [Engine] with [New] from what storage holds, or with [Restore] from a snapshot. A snapshot may
//     list copies that are gone, so after Restore, reconcile every site before taking any task.
//  2. Tell it the time ([Engine.Advance]) and each change ([Engine.AddFile], [Engine.SetState] and their kin).
//  3. On a read, ask [Engine.Read] where from, and [Engine.Hold] that copy until the read ends. A host that chooses
//     sources itself calls [Engine.Record], or sends [Counts] from its nodes, and sets Options.Grace.
//  4. Once a period, call [Engine.Plan]; and sooner, after a failure or when tasks end, [Engine.Repair].
//  5. After any of these, take the work from [Engine.Tasks], carry it out, and [Engine.Report] each result.
//     [Engine.Status] tells when all is in order.
//  6. Now and then, [Engine.Reconcile] each site with what it really holds, and save a [Engine.Snapshot].
//
// A [Runner] makes an Engine safe for concurrent use, and does steps 4 and 5 and the clock over a [Mover].
package engine
