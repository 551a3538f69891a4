package engine

import (
	"cmp"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// offer ranks a site for a copy that the engine makes: lower is better, field by field.
type offer struct {
	site     gridmodel.SiteID
	blame    int
	crowding uint64
	fullness float64
}

func (a offer) compare(b offer) int {
	return cmp.Or(cmp.Compare(a.blame, b.blame), cmp.Compare(a.crowding, b.crowding), cmp.Compare(a.fullness, b.fullness))
}

// fullness returns the share of a site that is taken, with so many more bytes.
func (e *Engine) fullness(site gridmodel.SiteID, more gridmodel.Bytes) float64 {
	return 1 - float64(e.spare(site)-more)/float64(e.grid.Capacity(site))
}

// destination sets the Site of an action: one that has not failed this file, that spreads it best, and that is the
// emptiest. If no site has room, a Copy gets one that can give up spare copies, and the list of them.
func (r *repair) destination(a *policy.Action, suits func(gridmodel.SiteID) bool) (policy.Reason, bool) {
	size, note, others := r.grid.Size(a.File), r.notes[a.File], r.domains(a.File, a.From)
	best, obstacle := offer{site: gridmodel.NoSite}, policy.Reason{Cause: NoEligibleSite}
	var full []offer
	for site := range r.grid.Sites() {
		if r.grid.State(site) != gridmodel.Up || r.grid.Capacity(site) == 0 {
			continue
		}
		o := offer{site: site, blame: note.blame(site), fullness: r.fullness(site, size)}
		if best.site != gridmodel.NoSite && o.compare(best) >= 0 { // even with no crowding
			continue
		}
		if o.crowding = placement.Crowding(r.grid.Domain(site), others); !r.eligible(a.File, site) || !suits(site) {
			continue
		}
		if limit, ok := r.affordsInbound(site); r.roomFor(a.File, site) < size {
			full = append(full, o)
		} else if !ok {
			obstacle = limit
		} else if best.site == gridmodel.NoSite || o.compare(best) < 0 {
			best = o
		}
	}
	if a.Site = best.site; best.site != gridmodel.NoSite || isLimit(obstacle) || len(full) == 0 {
		return obstacle, best.site != gridmodel.NoSite
	}
	slices.SortStableFunc(full, offer.compare)
	obstacle = because(policy.NoRoom, max(0, r.roomFor(a.File, full[0].site)), size)
	for _, o := range full {
		if a.Site, a.Evict = o.site, r.victims(o.site, size-r.roomFor(a.File, o.site)); a.Evict == nil {
			continue
		}
		limit, ok := r.affordsInbound(o.site)
		if obstacle = limit; ok {
			return obstacle, true
		}
	}
	return obstacle, false
}

// eligible reports whether a site that is up could take a file, given room.
func (e *Engine) eligible(file gridmodel.FileID, site gridmodel.SiteID) bool {
	if e.view.Has(file, site) || !e.grid.Allowed(file, site) || !e.view.Reachable(file, site) {
		return false
	}
	f := e.flightAt(file, site)
	return f == nil || f.Phase != started
}

// roomFor returns the bytes that a site has for a file, with those of a copy that it would overwrite.
func (e *Engine) roomFor(file gridmodel.FileID, site gridmodel.SiteID) gridmodel.Bytes {
	if f := e.flightAt(file, site); f != nil && f.Failures > 0 {
		return e.spare(site) + e.grid.Size(file)
	}
	return e.spare(site)
}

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

// leastWantedFirst returns those of a site's files that take space and pass a test, by the demand at that site.
func (e *Engine) leastWantedFirst(site gridmodel.SiteID, test func(gridmodel.FileID, gridmodel.SiteID) bool) []gridmodel.FileID {
	var files []gridmodel.FileID
	for file := range e.grid.FilesAt(site) {
		if e.grid.Size(file) > 0 && test(file, site) {
			files = append(files, file)
		}
	}
	slices.SortFunc(files, func(a, b gridmodel.FileID) int {
		return cmp.Or(cmp.Compare(e.grid.ReaderAt(a, site).Frequency, e.grid.ReaderAt(b, site).Frequency), cmp.Compare(a, b))
	})
	return files
}
