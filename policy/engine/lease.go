package engine

import (
	"errors"

	"github.com/gridrep/gridrep/gridmodel"
)

// Request is one access, by name: a site asks for a file.
type Request struct {
	File, Site string
	Job        gridmodel.JobID

	// FileID and SiteID are hints, for a host that has kept the ids from Engine.AddFile, Engine.SetSite or
	// Engine.Access. The right id saves looking its name up. Any other, as when the id has passed to another file,
	// is ignored.
	FileID gridmodel.FileID
	SiteID gridmodel.SiteID

	_ struct{}
}

// resolve returns the ids that the names of a request have now.
func (e *Engine) resolve(q *Request) (a gridmodel.Access, err error) {
	a = gridmodel.Access{File: q.FileID, Site: q.SiteID, Job: q.Job}
	if !e.grid.HasFile(a.File) || e.grid.FileName(a.File) != q.File {
		if a.File, err = e.fileID(q.File); err != nil {
			return a, err
		}
	}
	if !e.grid.HasSite(a.Site) || e.grid.SiteName(a.Site) != q.Site {
		a.Site, err = e.siteID(q.Site)
	}
	return a, err
}

// Lease is the right to read one copy: the engine does not delete it until Release. Use a Lease from one goroutine,
// and do not copy it.
type Lease struct {
	Site string // where to read from

	runner  *Runner // nil when nothing is held
	request Request
	held    place
	failed  []gridmodel.SiteID
}

// Read counts an access, chooses the copy to read, and holds it. On a miss it asks the Admitter, whose copies go on in
// the background. The error is gridmodel.ErrUnknownFile, gridmodel.ErrUnknownSite or ErrUnreachable.
func (r *Runner) Read(q Request) (Lease, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := r.engine
	a, err := e.resolve(&q)
	if err != nil {
		return Lease{}, err
	}
	if p := &e.opts.Policy; p.Admitter != nil || p.Observer != nil { // the clock costs as much as the rest of a read
		r.advance()
	}
	from, err := e.Read(a)
	if err != nil {
		return Lease{}, err
	}
	e.Hold(a.File, from)
	if e.opts.Policy.Admitter != nil {
		r.dispatch()
	}
	return Lease{Site: e.grid.SiteName(from), runner: r, request: q, held: place{a.File, from}}, nil
}

// Retry says that the read from l.Site has failed, and moves the lease to the best copy that it has not tried. After
// an error, which is ErrUnreachable when none is left, it holds nothing.
func (l *Lease) Retry() error {
	r := l.runner
	if r == nil {
		return errors.New("the lease holds nothing")
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	e := r.engine
	e.Release(l.held.file, l.held.site)
	l.runner, l.Site, l.failed = nil, "", append(l.failed, l.held.site)
	a, err := e.resolve(&l.request)
	if err != nil {
		return err
	}
	from, err := e.Retry(a, l.failed...)
	if err != nil {
		return err
	}
	e.Hold(a.File, from)
	l.runner, l.Site, l.held = r, e.grid.SiteName(from), place{a.File, from}
	return nil
}

// Release ends the read. It does nothing if the lease holds nothing, so it may be deferred whatever happens.
func (l *Lease) Release() {
	if r := l.runner; r != nil {
		l.runner = nil
		r.mu.Lock()
		r.engine.Release(l.held.file, l.held.site)
		r.mu.Unlock()
	}
}

// Sources appends to dst every site that can serve a request, best first. It counts nothing and holds nothing, so
// call Record too, and set Options.Grace. The errors are those of Read.
func (r *Runner) Sources(dst []string, q Request) ([]string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	a, err := r.engine.resolve(&q)
	if err != nil {
		return dst, err
	}
	if r.sources = r.engine.Sources(r.sources[:0], a); len(r.sources) == 0 {
		return dst, ErrUnreachable
	}
	for _, site := range r.sources {
		dst = append(dst, r.engine.grid.SiteName(site))
	}
	return dst, nil
}
