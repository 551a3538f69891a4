package engine

import (
	"errors"
	"maps"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Listing is a look at what one site really holds. While the host lists, the engine notes the copies that change, since
// the list may show them either way.
type Listing struct {
	site    gridmodel.SiteID
	touched map[gridmodel.FileID]bool
}

// Drift is how a site differed from the catalogue, by the names of files.
type Drift struct {
	Lost    []string // missing or of the wrong size; the engine has dropped them, and repair answers
	Found   []string // not counted before; the engine has taken them in
	Unknown []string // of no known file, or of the wrong size; the engine leaves them to the host

	_ struct{}
}

// ErrStaleListing says that a listing was used before, or that its site has a newer one or is gone.
var ErrStaleListing = errors.New("the listing is stale")

// BeginListing is called before the host starts to list a site.
func (e *Engine) BeginListing(site string) (*Listing, error) {
	id, err := e.siteID(site)
	if err != nil {
		return nil, err
	}
	e.listings[id] = &Listing{id, map[gridmodel.FileID]bool{}}
	return e.listings[id], nil
}

// Reconcile brings the catalogue into line with a complete list of the finished copies at a site, with their sizes.
// Copies that have changed since BeginListing, and those whose task is with the host, are left as they are.
func (e *Engine) Reconcile(l *Listing, held map[string]gridmodel.Bytes) (Drift, error) {
	if l == nil || e.listings[l.site] != l {
		return Drift{}, ErrStaleListing
	}
	delete(e.listings, l.site)
	holds := func(file gridmodel.FileID) bool {
		size, ok := held[e.grid.FileName(file)]
		return ok && size == e.grid.Size(file)
	}
	var d Drift
	for _, file := range slices.Collect(e.grid.FilesAt(l.site)) {
		if c, _ := e.grid.CopyAt(file, l.site); !l.touched[file] && !holds(file) {
			if e.lose(file, l.site); c.State == gridmodel.Ready && c.Site == l.site {
				d.Lost = append(d.Lost, e.grid.FileName(file))
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(held)) {
		switch file, known := e.grid.FileID(name); {
		case known && l.touched[file]:
		case !known || !holds(file):
			d.Unknown = append(d.Unknown, name)
		case e.takeIn(file, l.site):
			d.Found = append(d.Found, name)
		}
	}
	slices.Sort(d.Lost)
	return d, nil
}

// takeIn accounts for a listed copy, and reports whether it was news. One whose deletion failed is known to be intact
// now, so it is reinstated if its file has come to need it. A copy that only waits to go there is called off.
func (e *Engine) takeIn(file gridmodel.FileID, site gridmodel.SiteID) bool {
	threatened := e.threatened(file, site)
	if f := e.flightAt(file, site); f != nil && f.Kind == policy.Copy && f.Phase != started && !threatened {
		e.undo(f)
	}
	had := e.view.Has(file, site)
	if f := e.flightAt(file, site); f != nil && f.Kind == policy.Delete && f.Phase != started && !threatened {
		if _, safe := e.stillSafe(f); !safe {
			e.reinstate(f)
		}
	}
	e.found(file, site, threatened)
	return !had && e.view.Has(file, site)
}
