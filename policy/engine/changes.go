package engine

import (
	"fmt"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// The host tells the engine of these changes. They are facts, so no rule refuses them; the next Repair answers them.

func (e *Engine) siteID(name string) (gridmodel.SiteID, error) {
	if id, ok := e.grid.SiteID(name); ok {
		return id, nil
	}
	return gridmodel.NoSite, fmt.Errorf("%w %q", gridmodel.ErrUnknownSite, name)
}

func (e *Engine) fileID(name string) (gridmodel.FileID, error) {
	if id, ok := e.grid.FileID(name); ok {
		return id, nil
	}
	return gridmodel.NoFile, fmt.Errorf("%w %q", gridmodel.ErrUnknownFile, name)
}

func (e *Engine) place(file, site string) (p place, err error) {
	if p.file, err = e.fileID(file); err == nil {
		p.site, err = e.siteID(site)
	}
	if err != nil {
		return place{gridmodel.NoFile, gridmodel.NoSite}, err
	}
	return p, nil
}

// SetSite adds a site, or describes anew the one of that name, which keeps its copies. Every field is replaced, State
// too: to change one, start from what View().Site returns.
func (e *Engine) SetSite(spec gridmodel.Site) (gridmodel.SiteID, error) {
	id, err := e.grid.SetSite(spec)
	if err != nil {
		return id, err
	}
	e.version++
	e.growSites()
	for file := range e.grid.FilesAt(id) {
		e.mark(file)
	}
	e.fit(id)
	return id, nil
}

// SetState says that a site is up, draining or down.
func (e *Engine) SetState(site string, state gridmodel.SiteState) error {
	id, err := e.siteID(site)
	if err != nil {
		return err
	}
	spec := e.grid.Site(id)
	spec.State = state
	_, err = e.SetSite(spec)
	return err
}

// RemoveSite forgets a site and its copies. Drain it first, unless it is lost.
func (e *Engine) RemoveSite(site string) error {
	id, err := e.siteID(site)
	if err != nil {
		return err
	}
	e.version++
	for _, f := range e.flights() {
		if f.Kind != policy.Copy || f.From != id {
			continue
		}
		if f.Phase == started {
			e.giveUp(f, fmt.Errorf("%w: %w", ErrAbandoned, ErrSource))
		} else if f.Phase != over {
			e.undo(f)
		}
	}
	for _, file := range slices.Collect(e.grid.FilesAt(id)) {
		e.forgetCopy(file, id)
	}
	e.observe(&policy.Event{Kind: policy.SiteRemoved, Site: id})
	e.grid.RemoveSite(id)
	e.forgetSiteInNotes(id)
	delete(e.listings, id)
	e.sites[id] = siteWork{}
	return nil
}

// forgetCopy drops a copy, with whatever work is under way on it.
func (e *Engine) forgetCopy(file gridmodel.FileID, site gridmodel.SiteID) {
	e.abandon(file, site)
	e.dropCopy(file, site)
}

func (e *Engine) abandon(file gridmodel.FileID, site gridmodel.SiteID) {
	if f := e.flightAt(file, site); f != nil {
		e.finished(f, ErrAbandoned)
		e.close(f)
	}
}

// SetLink adds a link, or changes its bandwidth. A bandwidth of 0 cuts it.
func (e *Engine) SetLink(l gridmodel.Link) error {
	e.version++
	return e.grid.SetLink(l)
}

// AddFile adds a file with the copies that the host has written. A file's content must never change: put a version
// in its name.
func (e *Engine) AddFile(spec gridmodel.File) (gridmodel.FileID, error) {
	id, err := e.grid.AddFile(spec)
	if err != nil {
		return id, err
	}
	if int(id) == len(e.isDirty) {
		e.flying, e.isDirty = append(e.flying, nil), append(e.isDirty, false)
	}
	e.version++
	e.mark(id)
	e.announce(id)
	for _, l := range e.listings {
		l.touched[id] = true
	}
	for _, name := range spec.At {
		site, _ := e.grid.SiteID(name)
		e.fit(site)
	}
	return id, nil
}

// RemoveFile forgets a file. The host deletes its copies; any that it misses are Unknown to Reconcile.
func (e *Engine) RemoveFile(file string) error {
	id, err := e.fileID(file)
	if err != nil {
		return err
	}
	e.version++
	copies := slices.Collect(e.grid.Copies(id))
	for _, c := range copies {
		e.forgetCopy(id, c.Site)
	}
	e.observe(&policy.Event{Kind: policy.FileRemoved, File: id})
	e.grid.RemoveFile(id)
	delete(e.notes, id)
	for _, c := range copies {
		e.fit(c.Site)
	}
	return nil
}

// AddCopy says that the host has written a copy itself. It returns ErrBusy while a deletion there is with the host.
func (e *Engine) AddCopy(file, site string) error {
	p, err := e.place(file, site)
	if err != nil {
		return err
	}
	if f := e.flightAt(p.file, p.site); f != nil && f.Phase == started {
		if f.Kind == policy.Delete {
			return fmt.Errorf("%q at %q: %w", file, site, ErrBusy)
		}
		e.expectLate(f)
	}
	e.version++
	e.abandon(p.file, p.site)
	e.setCopy(p.file, p.site, gridmodel.Ready)
	e.fit(p.site)
	return nil
}

// RemoveCopy says that a copy is lost or damaged, even if it is pinned. Its space counts as free, and the host
// deletes what is left of it, or Reconcile may take it in again. A copy that is being made there is not believed when
// it succeeds, since it may be the one that was lost.
func (e *Engine) RemoveCopy(file, site string) error {
	p, err := e.place(file, site)
	if err != nil {
		return err
	}
	if f := e.flightAt(p.file, p.site); f != nil && f.Kind == policy.Copy && f.Phase == started {
		f.Doubtful, f.Failures = true, max(f.Failures, 1)
	}
	e.lose(p.file, p.site)
	return nil
}

// lose accounts for a copy that storage does not hold. A task that is with the host there is left to its report, as is
// a copy that is yet to be made.
func (e *Engine) lose(file gridmodel.FileID, site gridmodel.SiteID) {
	e.doubtLateCopies(file, site)
	e.touch(file, site)
	if f := e.flightAt(file, site); f == nil || f.Kind == policy.Delete && f.Phase != started {
		e.version++
		e.forgetCopy(file, site)
		e.fit(site)
	}
}

// SetPinned pins a confirmed copy, so that it is never deleted, or unpins it.
func (e *Engine) SetPinned(file, site string, pinned bool) error {
	p, err := e.place(file, site)
	if err != nil {
		return err
	}
	if c, ok := e.grid.CopyAt(p.file, p.site); !ok || c.State != gridmodel.Ready {
		return fmt.Errorf("%q at %q: %w", file, site, ErrNoCopy)
	}
	e.version++
	e.mark(p.file)
	if e.grid.SetPinned(p.file, p.site, pinned); pinned {
		e.grid.SetMoving(p.file, p.site, false)
	}
	return nil
}

// SetRules replaces the grid-wide rules.
func (e *Engine) SetRules(r gridmodel.Rules) error {
	e.version++
	e.markAll()
	return e.grid.SetRules(r)
}

// SetFileRules replaces the rules by which one file overrides the grid's.
func (e *Engine) SetFileRules(file string, r gridmodel.Rules) error {
	id, err := e.fileID(file)
	if err != nil {
		return err
	}
	e.version++
	e.mark(id)
	return e.grid.SetFileRules(id, r)
}

// SetDependencies replaces what a file depends on; see gridmodel.File.
func (e *Engine) SetDependencies(file string, on map[string]float64) error {
	id, err := e.fileID(file)
	if err != nil {
		return err
	}
	return e.grid.SetDependencies(id, on)
}
