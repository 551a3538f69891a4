package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Access turns names into the ids that the read path takes. They hold until the file or the site is removed.
func (e *Engine) Access(file, site string) (gridmodel.Access, error) {
	p, err := e.place(file, site)
	return gridmodel.Access{File: p.file, Site: p.site}, err
}

func (e *Engine) known(a gridmodel.Access) error {
	if !e.grid.HasFile(a.File) {
		return fmt.Errorf("%w: id %d", gridmodel.ErrUnknownFile, a.File)
	}
	if !e.grid.HasSite(a.Site) {
		return fmt.Errorf("%w: id %d", gridmodel.ErrUnknownSite, a.Site)
	}
	return nil
}

// Read counts an access, and returns the site to read from: the reader's own if it has a copy. On a miss it asks the
// Admitter, so Tasks may then have a copy to the reader's site, which the read can wait for. With ErrUnreachable,
// the access is counted all the same.
func (e *Engine) Read(a gridmodel.Access) (gridmodel.SiteID, error) {
	if err := e.known(a); err != nil {
		return noSource, err
	}
	e.grid.Record(a.File, a.Site, 1)
	own, _ := e.grid.CopyAt(a.File, a.Site)
	if e.grid.Readable(own) {
		e.accessed(a, 1, &own, a.Site)
		return a.Site, nil
	}
	from := e.bestSource(a)
	serving := from
	if own.State == gridmodel.Pending {
		serving = noSource // the reader may wait for the copy that is on its way
	} else if from != noSource {
		e.grid.AddTally(from, gridmodel.Tally{Requests: 1})
		e.admit(a, from)
	}
	own, _ = e.grid.CopyAt(a.File, a.Site)
	if e.accessed(a, 1, &own, serving); from == noSource {
		return noSource, ErrUnreachable
	}
	return from, nil
}

func (e *Engine) admit(a gridmodel.Access, from gridmodel.SiteID) {
	if e.opts.Policy.Admitter == nil || e.grid.State(a.Site) != gridmodel.Up {
		return
	}
	e.grid.Hold(a.File, from) // the admitter must not delete what the reader is about to be sent to
	for _, action := range e.askAdmitter(a) {
		if action.File == a.File && action.Site == a.Site {
			e.propose(action, byAdmitter, from)
		} else {
			e.propose(action, byAdmitter, noSource)
		}
	}
	e.grid.Release(a.File, from)
}

func (e *Engine) accessed(a gridmodel.Access, n uint32, own *gridmodel.Copy, from gridmodel.SiteID) {
	if own.State == gridmodel.Withdrawn {
		own.Slot = gridmodel.NoSlot
	}
	e.observe(&policy.Event{
		Kind: policy.Accessed, File: a.File, Site: a.Site, Job: a.Job, Count: n,
		Hit: e.grid.Readable(*own), Slot: own.Slot, From: from,
	})
}

// Record counts an access that the host has served without asking. It is all that a Planner needs.
func (e *Engine) Record(a gridmodel.Access) error {
	err := e.known(a)
	if err == nil {
		e.record(a, 1)
	}
	return err
}

func (e *Engine) record(a gridmodel.Access, n uint32) {
	if e.grid.Record(a.File, a.Site, n); e.opts.Policy.Observer != nil {
		c, _ := e.grid.CopyAt(a.File, a.Site)
		e.accessed(a, n, &c, noSource)
	}
}

// Retry returns the best site to read from that is not among those that have failed this read. It counts the last of
// those against that site's utility, and does not count the access again.
func (e *Engine) Retry(a gridmodel.Access, failed ...gridmodel.SiteID) (gridmodel.SiteID, error) {
	if err := e.known(a); err != nil {
		return noSource, err
	}
	if n := len(failed); n > 0 && e.grid.HasSite(failed[n-1]) && failed[n-1] != a.Site {
		e.grid.AddTally(failed[n-1], gridmodel.Tally{Failures: 1})
	}
	for _, site := range e.ranked(a) {
		if !slices.Contains(failed, site) {
			if site != a.Site {
				e.grid.AddTally(site, gridmodel.Tally{Requests: 1})
			}
			return site, nil
		}
	}
	return noSource, ErrUnreachable
}

// Sources appends to dst every site that can serve an access, best first. It counts nothing.
func (e *Engine) Sources(dst []gridmodel.SiteID, a gridmodel.Access) []gridmodel.SiteID {
	if e.known(a) != nil {
		return dst
	}
	return append(dst, e.ranked(a)...)
}

// bestSource returns the first of ranked, for a site that has no readable copy.
func (e *Engine) bestSource(a gridmodel.Access) gridmodel.SiteID {
	if e.opts.Policy.Selector == nil {
		site, _ := e.view.Nearest(a.File, a.Site)
		return site
	}
	for _, site := range e.askSelector(a) {
		if e.serves(site, a) {
			return site
		}
	}
	if sites := e.rank(a, nil); len(sites) > 0 {
		return sites[0]
	}
	return noSource
}

// serves reports whether a site, of any id, can serve an access.
func (e *Engine) serves(site gridmodel.SiteID, a gridmodel.Access) bool {
	c, _ := e.grid.CopyAt(a.File, site)
	return e.grid.Readable(c) && e.grid.Bandwidth(site, a.Site) > 0
}

// ranked returns the sites that can serve an access: the reader's own, or else the Selector's choices; then the rest.
// The slice is valid until the next call.
func (e *Engine) ranked(a gridmodel.Access) []gridmodel.SiteID {
	if e.opts.Policy.Selector == nil || e.serves(a.Site, a) {
		return e.rank(a, nil)
	}
	return e.rank(a, e.askSelector(a))
}

// rank returns the choices that can serve an access, and then the other such sites by their rate, with ties in random
// order.
func (e *Engine) rank(a gridmodel.Access, choices []gridmodel.SiteID) []gridmodel.SiteID {
	s := &e.scratch
	sites := s.sources[:0]
	for _, site := range choices {
		if e.serves(site, a) && !s.chosen[site] {
			sites, s.chosen[site] = append(sites, site), true
		}
	}
	chosen := len(sites)
	for c := range e.grid.Copies(a.File) {
		if s.chosen[c.Site] {
			s.chosen[c.Site] = false
		} else if e.grid.Readable(c) {
			if s.rates[c.Site] = e.view.Rate(c.Site, a.Site); s.rates[c.Site] > 0 {
				sites = append(sites, c.Site)
			}
		}
	}
	rest := sites[chosen:]
	for i := 1; i < len(rest); i++ {
		j := e.world.Rand.IntN(i + 1)
		rest[i], rest[j] = rest[j], rest[i]
	}
	slices.SortStableFunc(rest, func(a, b gridmodel.SiteID) int { return cmp.Compare(s.rates[b], s.rates[a]) })
	s.sources = sites
	return sites
}

// Hold keeps the copy of a file at a site from being deleted, until Release. It reports false, and holds nothing, if
// there is no confirmed copy.
func (e *Engine) Hold(file gridmodel.FileID, site gridmodel.SiteID) bool {
	if !e.grid.HasFile(file) {
		return false
	}
	c, ok := e.grid.CopyAt(file, site)
	if ok = ok && c.State == gridmodel.Ready; ok {
		e.grid.Hold(file, site)
	}
	return ok
}

// Release undoes one Hold, also after the file or the site is gone.
func (e *Engine) Release(file gridmodel.FileID, site gridmodel.SiteID) {
	if file >= 0 && int(file) < e.grid.FileSpan() {
		e.grid.Release(file, site)
	}
}
