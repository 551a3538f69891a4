package engine

import (
	"cmp"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
)

// spareCopies are the copies that a site could do without, the least wanted first.
type spareCopies struct {
	files []gridmodel.FileID
	bytes gridmodel.Bytes
}

// victims returns spare copies at a site that free so many bytes, or nil.
func (r *repair) victims(site gridmodel.SiteID, lacking gridmodel.Bytes) (victims []gridmodel.FileID) {
	s := r.spares[site]
	if s == nil {
		s = &spareCopies{files: r.leastWantedFirst(site, r.deletable)}
		for _, file := range s.files {
			s.bytes += r.grid.Size(file)
		}
		if r.spares == nil {
			r.spares = map[gridmodel.SiteID]*spareCopies{}
		}
		r.spares[site] = s
	}
	for i := 0; lacking > 0 && s.bytes >= lacking && i < len(s.files); {
		if file := s.files[i]; r.deletable(file, site) {
			victims, lacking, i = append(victims, file), lacking-r.grid.Size(file), i+1
		} else { // it has gone or become needed since: drop it, at the cost of moving only those before it
			copy(s.files[1:i+1], s.files[:i])
			s.files, s.bytes = s.files[1:], s.bytes-r.grid.Size(file)
		}
	}
	if lacking > 0 {
		return nil
	}
	return victims
}

func (e *Engine) deletable(file gridmodel.FileID, site gridmodel.SiteID) bool {
	_, ok := e.view.CanDelete(file, site)
	return ok
}

type copyTest func(gridmodel.FileID, gridmodel.SiteID) bool

// leastWantedFirst returns those of a site's files that take space and pass a test, by the demand at that site.
func (e *Engine) leastWantedFirst(site gridmodel.SiteID, test copyTest) []gridmodel.FileID {
	var files []gridmodel.FileID
	for file := range e.grid.FilesAt(site) {
		if e.grid.Size(file) > 0 && test(file, site) {
			files = append(files, file)
		}
	}
	demand := func(file gridmodel.FileID) float32 { return e.grid.ReaderAt(file, site).Frequency }
	slices.SortFunc(files, func(a, b gridmodel.FileID) int {
		return cmp.Or(cmp.Compare(demand(a), demand(b)), cmp.Compare(a, b))
	})
	return files
}
