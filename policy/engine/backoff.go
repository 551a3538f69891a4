package engine

import (
	"math"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

func (e *Engine) backOff(f *flight, atSource bool) {
	const remembered = 64
	n := e.noteOn(f.File)
	n.Failures, n.FailedAt, n.Blamed = n.Failures+1, e.world.Now, append(n.Blamed, f.From)
	if !atSource {
		n.Blamed = append(n.Blamed, f.Site)
	}
	n.Blamed = n.Blamed[max(0, len(n.Blamed)-remembered):]
}

func (e *Engine) forgive(file gridmodel.FileID) {
	if n := e.notes[file]; n != nil {
		n.Failures, n.Blamed = 0, nil
	}
}

func (e *Engine) rested(file gridmodel.FileID) (policy.Reason, bool) {
	if n := e.notes[file]; n != nil && n.Failures > 0 {
		if since, wait := e.world.Now.Sub(n.FailedAt), e.opts.backoff(n.Failures); since < wait {
			return because(BackingOff, since.Seconds(), wait.Seconds()), false
		}
	}
	return policy.Reason{}, true
}

// blame returns how many of the latest failed copies a site had a part in. The note may be nil.
func (n *note) blame(site gridmodel.SiteID) (times int) {
	if n == nil {
		return 0
	}
	for _, s := range n.Blamed {
		if s == site {
			times++
		}
	}
	return times
}

// ageFailures forgets failures that are long past, unless the file still lacks a copy.
func (e *Engine) ageFailures(file gridmodel.FileID, n *note) {
	if e.world.Now.Sub(n.FailedAt)/10 > e.opts.backoff(math.MaxInt) && e.count(file).lack() == (policy.Reason{}) {
		n.Failures, n.Blamed = 0, nil
	}
}
