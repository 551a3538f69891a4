package engine

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
)

// Status is how far the grid is from its rules, counting only confirmed copies. The zero value is a grid in order and
// at rest.
type Status struct {
	Unreadable int             // files with no copy on a live site
	Lacking    int             // files with too few copies or failure domains on sites that are up; those too
	Draining   gridmodel.Bytes // still on draining sites
	Running    int             // tasks that are with the host
	Waiting    int             // tasks that are accepted and not yet handed out

	_ struct{}
}

// Status tells whether every file is safe and every drain done. Unlike the needs that Repair returns, it also counts
// what is being mended. It takes time in proportion to the files.
func (e *Engine) Status() (s Status) {
	var domains []string
	for file := range e.grid.Files() {
		readable := false
		domains = domains[:0]
		for c := range e.grid.Copies(file) {
			readable = readable || e.grid.Readable(c)
			if c.State == gridmodel.Ready && e.grid.State(c.Site) == gridmodel.Up {
				domains = append(domains, e.grid.Domain(c.Site))
			}
		}
		if !readable {
			s.Unreadable++
		}
		if b := e.grid.Bounds(file); len(domains) < b.MinCopies || placement.Spread(domains) < b.MinDomains {
			s.Lacking++
		}
	}
	for site := range e.grid.Sites() {
		if e.grid.State(site) == gridmodel.Draining {
			s.Draining += e.grid.Used(site)
		}
	}
	for _, f := range e.flights() {
		if f.Phase == started {
			s.Running++
		} else {
			s.Waiting++
		}
	}
	return s
}
