package engine

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// census counts a file's copies in each way that the rules do.
type census struct {
	gridmodel.Bounds
	settled   int // meant to stay, whether they have arrived or not
	confirmed int // those of them that have
	spread    int // the failure domains that the settled ones cover; not worked out where the rule is 1
	onUp      int // ready or pending on sites that are up: what the maximum is held against
	readable  int
	odd       int // those that are not both settled and confirmed, on sites that are live
}

func (e *Engine) count(file gridmodel.FileID) census {
	n := census{Bounds: e.grid.Bounds(file)}
	for c := range e.grid.Copies(file) {
		settled := e.view.Settled(file, c)
		if settled {
			n.settled++
		}
		if settled && c.State == gridmodel.Ready {
			n.confirmed++
		} else if c.State != gridmodel.Ready || e.grid.State(c.Site) != gridmodel.Down {
			n.odd++
		}
		if c.State != gridmodel.Withdrawn && e.grid.State(c.Site) == gridmodel.Up {
			n.onUp++
		}
		if e.grid.Readable(c) {
			n.readable++
		}
	}
	if n.spread = min(n.settled, 1); n.MinDomains > 1 {
		n.spread = placement.Spread(e.domains(file, gridmodel.NoSite))
	}
	return n
}

// domains returns those of a file's settled copies, but for one site's. The slice is valid until the next call.
func (e *Engine) domains(file gridmodel.FileID, except gridmodel.SiteID) []string {
	list := e.scratch.domains[:0]
	for c := range e.grid.Copies(file) {
		if c.Site != except && e.view.Settled(file, c) {
			list = append(list, e.grid.Domain(c.Site))
		}
	}
	e.scratch.domains = list
	return list
}

// lack says which further copy the rules ask for, or is zero.
func (n census) lack() policy.Reason {
	switch {
	case n.settled < n.MinCopies:
		return because(TooFewCopies, n.settled, n.MinCopies)
	case n.spread < n.MinDomains:
		return because(TooFewDomains, n.spread, n.MinDomains)
	}
	return policy.Reason{}
}

// inOrder reports whether repair has nothing to do for the file.
func (n census) inOrder() bool {
	return n.odd == 0 && n.settled >= n.MinCopies && n.spread >= n.MinDomains && n.settled <= n.MaxCopies
}

// safety orders files, the most endangered first: by their copies with those on the way, then by those that can be
// read, then by how many they lack.
func (n census) safety() int64 {
	const bits = 20
	lacking := min(max(n.MinCopies-n.settled, n.MinDomains-n.spread), 1<<bits-1)
	return (int64(n.readable+n.settled-n.confirmed)<<bits+int64(n.readable))<<bits - int64(lacking)
}
