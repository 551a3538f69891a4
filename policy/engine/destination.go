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
	switch {
	case a.blame != b.blame:
		return cmp.Compare(a.blame, b.blame)
	case a.crowding != b.crowding:
		return cmp.Compare(a.crowding, b.crowding)
	}
	return cmp.Compare(a.fullness, b.fullness)
}

// fullness returns the share of a site that is taken, with so many more bytes.
func (e *Engine) fullness(site gridmodel.SiteID, more gridmodel.Bytes) float64 {
	return 1 - float64(e.spare(site)-more)/float64(e.grid.Capacity(site))
}

// destination sets the Site of an action: one that has not failed this file, that spreads it best, and that is the
// emptiest. If no site has room, a Copy gets one that can give up spare copies, and the list of them.
func (r *repair) destination(a *policy.Action, suits func(gridmodel.SiteID) bool) (policy.Reason, bool) {
	size := r.grid.Size(a.File)
	if r.tooLarge > 0 && size >= r.tooLarge && r.flying[a.File] == nil { // it has no copy to overwrite either
		return r.whyNoRoom(a.File, suits), false
	}
	note, others := r.notes[a.File], r.domains(a.File, a.From)
	best, obstacle := offer{site: gridmodel.NoSite}, policy.Reason{Cause: NoEligibleSite}
	var full []offer
	for site := range r.grid.Sites() {
		if r.grid.State(site) != gridmodel.Up || r.grid.Capacity(site) == 0 {
			continue
		}
		limit, open := r.affordsInbound(site)
		if !open && isLimit(obstacle) { // it could only give the same obstacle again
			continue
		}
		o := offer{site: site, blame: note.blame(site), fullness: r.fullness(site, size)}
		if best.site != gridmodel.NoSite && o.compare(best) >= 0 { // even with no crowding
			continue
		}
		if o.crowding = placement.Crowding(r.grid.Domain(site), others); !r.eligible(a.File, site) || !suits(site) {
			continue
		}
		switch {
		case r.roomFor(a.File, site) < size:
			full = append(full, o)
		case !open:
			obstacle = limit
		case best.site == gridmodel.NoSite || o.compare(best) < 0:
			best = o
		}
	}
	if a.Site = best.site; best.site != gridmodel.NoSite || isLimit(obstacle) || len(full) == 0 {
		return obstacle, best.site != gridmodel.NoSite
	}
	return r.makeRoom(a, full)
}

// makeRoom sets the Site and the victims of a Copy, given the sites that would take it if they were not full.
func (r *repair) makeRoom(a *policy.Action, full []offer) (policy.Reason, bool) {
	slices.SortStableFunc(full, offer.compare)
	size := r.grid.Size(a.File)
	var most gridmodel.Bytes
	for _, o := range full {
		most = max(most, r.roomFor(a.File, o.site))
	}
	obstacle := because(policy.NoRoom, most, size)
	for _, o := range full {
		if a.Site, a.Evict = o.site, r.victims(o.site, size-r.roomFor(a.File, o.site)); a.Evict == nil {
			continue
		}
		limit, ok := r.affordsInbound(o.site)
		if obstacle = limit; ok {
			return obstacle, true
		}
	}
	r.noteIfTooLarge(size)
	return obstacle, false
}

// noteIfTooLarge saves a search of every site for each file of a grid that is full.
func (r *repair) noteIfTooLarge(size gridmodel.Bytes) {
	for site := range r.grid.Sites() {
		if r.grid.State(site) == gridmodel.Up && (r.spare(site) >= size || r.victims(site, size-r.spare(site)) != nil) {
			return
		}
	}
	r.tooLarge = size
}

// whyNoRoom gives the obstacle to a file that is too large for every site: the most room among those that could
// otherwise take it.
func (r *repair) whyNoRoom(file gridmodel.FileID, suits func(gridmodel.SiteID) bool) policy.Reason {
	if r.roomiest == nil {
		r.roomiest = slices.SortedFunc(r.grid.Sites(), func(a, b gridmodel.SiteID) int {
			return cmp.Compare(r.spare(b), r.spare(a))
		})
	}
	for _, site := range r.roomiest {
		if r.grid.State(site) == gridmodel.Up && r.grid.Capacity(site) > 0 && r.eligible(file, site) && suits(site) {
			return because(policy.NoRoom, max(0, r.spare(site)), r.grid.Size(file))
		}
	}
	return policy.Reason{Cause: NoEligibleSite}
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
