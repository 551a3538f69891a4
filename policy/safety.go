package policy

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
)

// CanDelete reports whether the copy of a file at a site may be deleted now, and if not, why. The engine holds every
// deletion to this.
//
// The copy must be confirmed, unpinned, unused, and at a live site. The file's other confirmed copies on sites that
// are up must meet its minimum, and either meet its spread or cover this copy's failure domain. A settled copy cannot
// lean on those that are about to go.
func (v View) CanDelete(file gridmodel.FileID, site gridmodel.SiteID) (Reason, bool) {
	return v.canDelete(file, site, nil)
}

// canDelete is CanDelete after the copies at the sites gone are deleted.
func (v View) canDelete(file gridmodel.FileID, site gridmodel.SiteID, gone []gridmodel.SiteID) (Reason, bool) {
	c, ok := v.CopyAt(file, site)
	switch {
	case !ok || c.State != gridmodel.Ready || slices.Contains(gone, site):
		return Reason{Cause: NoCopy}, false
	case c.Pinned:
		return Reason{Cause: Pinned}, false
	case c.Holds > 0:
		return because(InUse, c.Holds, 0), false
	case v.State(site) == gridmodel.Down:
		return Reason{Cause: SiteNotUp}, false
	}
	bounds, settled := v.Bounds(file), v.Settled(file, c)
	copies, domains, spread := 0, 0, bounds.MinDomains <= 1
	var seen []string
	for other := range v.Copies(file) {
		if other.Site == site || other.State != gridmodel.Ready || v.State(other.Site) != gridmodel.Up ||
			settled && !v.Settled(file, other) || slices.Contains(gone, other.Site) {
			continue
		}
		if copies++; !spread {
			if domain := v.Domain(other.Site); domain == "" || !slices.Contains(seen, domain) {
				seen, domains = append(seen, domain), domains+1
				spread = domains >= bounds.MinDomains || domain != "" && domain == v.Domain(site)
			}
		}
		if copies >= bounds.MinCopies && spread {
			return Reason{}, true
		}
	}
	if copies < bounds.MinCopies {
		return because(NeededCopy, copies, bounds.MinCopies), false
	}
	return because(NeededDomain, domains, bounds.MinDomains), false
}

// CanCopy reports whether a site may take a copy of a file once it has made room, and if not, why. The site must be
// up, be allowed the file, lack it, and be large enough; the file must be reachable, and below its maximum of copies.
func (v View) CanCopy(file gridmodel.FileID, site gridmodel.SiteID) (Reason, bool) {
	return v.canCopy(file, site, 0)
}

// canCopy is CanCopy after the file has gained so many copies.
func (v View) canCopy(file gridmodel.FileID, site gridmodel.SiteID, gained int) (Reason, bool) {
	switch {
	case v.State(site) != gridmodel.Up:
		return Reason{Cause: SiteNotUp}, false
	case v.Has(file, site):
		return Reason{Cause: AlreadyThere}, false
	case !v.Allowed(file, site):
		return Reason{Cause: WrongLabels}, false
	case v.Size(file) > v.Room(site) || v.Capacity(site) == 0:
		return because(NoRoom, v.Room(site), v.Size(file)), false
	case !v.Reachable(file, site):
		return Reason{Cause: NoSource}, false
	}
	if most := v.Bounds(file).MaxCopies; most <= v.SiteSpan() {
		n := gained
		for c := range v.Copies(file) {
			if c.State != gridmodel.Withdrawn && v.State(c.Site) == gridmodel.Up {
				n++
			}
		}
		if n >= most {
			return because(AtMaximumCopies, n, most), false
		}
	}
	return Reason{}, true
}

// canMove reports whether a file may give up one copy for another: one move at a time, and none that narrows its
// spread below the rule.
func (v View) canMove(file gridmodel.FileID, from, to gridmodel.SiteID) (Reason, bool) {
	if c, _ := v.CopyAt(file, from); !v.Readable(c) {
		return Reason{Cause: NoCopy}, false
	} else if c.Pinned {
		return Reason{Cause: Pinned}, false
	}
	var before, after []string
	for c := range v.Copies(file) {
		if c.Moving && c.State == gridmodel.Ready {
			return Reason{Cause: InUse}, false
		}
		if v.Settled(file, c) {
			if before = append(before, v.Domain(c.Site)); c.Site != from {
				after = append(after, v.Domain(c.Site))
			}
		}
	}
	least := v.Bounds(file).MinDomains
	if left := placement.Spread(append(after, v.Domain(to))); left < min(least, placement.Spread(before)) {
		return because(NeededDomain, left, least), false
	}
	return Reason{}, true
}

// Check reports whether an action is possible now, and if not, why. The engine refuses an action that fails it, and
// may put off one that passes, for its limits and its cooldown.
func (v View) Check(a *Action) (Reason, bool) {
	d := Draft{v: v}
	return d.check(a)
}
