package policy

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
)

// Draft gathers the actions of one plan. It takes only those that are possible after the ones before them, and
// answers as the grid will when the engine has accepted them all. Make one with [View.Draft].
type Draft struct {
	v       View
	actions []Action
	taken   []gridmodel.Bytes // by site, what the actions add to its use
	latest  []int32           // by file, 1 + the index of its last change
	changes []change
	gone    []gridmodel.SiteID // scratch
}

// change is a copy that the draft adds or takes away.
type change struct {
	site     gridmodel.SiteID
	kind     Kind  // Move marks the copy that is given up
	replicas int8  // what it adds to the file's settled copies
	before   int32 // 1 + the index of the same file's previous change
}

// Draft returns an empty draft.
func (v View) Draft() *Draft { return &Draft{v: v} }

// Actions returns what was added, in order.
func (d *Draft) Actions() []Action { return d.actions }

// Add takes an action if it is possible, and otherwise says why not.
func (d *Draft) Add(a Action) (Reason, bool) {
	if why, ok := d.check(&a); !ok {
		return why, false
	}
	if d.latest == nil {
		d.taken, d.latest = make([]gridmodel.Bytes, d.v.SiteSpan()), make([]int32, d.v.FileSpan())
	}
	d.actions = append(d.actions, a)
	if a.Kind == Delete {
		d.note(Delete, a.File, a.Site)
		return Reason{}, true
	}
	for _, victim := range a.Evict {
		d.note(Delete, victim, a.Site)
	}
	if d.note(Copy, a.File, a.Site); a.Kind == Move {
		d.note(Move, a.File, a.From)
	}
	return Reason{}, true
}

func (d *Draft) note(kind Kind, file gridmodel.FileID, site gridmodel.SiteID) {
	c := change{site: site, kind: kind, before: d.latest[file]}
	if kind == Copy {
		c.replicas = 1
		d.taken[site] += d.v.Size(file)
	} else if old, _ := d.v.CopyAt(file, site); d.v.Settled(file, old) {
		c.replicas = -1
	}
	if kind == Delete {
		d.taken[site] -= d.v.Size(file)
	}
	d.changes = append(d.changes, c)
	d.latest[file] = int32(len(d.changes))
}

// changed returns what the draft does to a file: the change in its settled copies, and whether it touches a site.
// The sites that lose their copy are left in d.gone.
func (d *Draft) changed(file gridmodel.FileID, site gridmodel.SiteID) (gained int, touched bool) {
	if d.gone = d.gone[:0]; d.latest == nil {
		return 0, false
	}
	for i := d.latest[file]; i > 0; i = d.changes[i-1].before {
		c := d.changes[i-1]
		gained, touched = gained+int(c.replicas), touched || c.site == site
		if c.kind != Copy {
			d.gone = append(d.gone, c.site)
		}
	}
	return gained, touched
}

// Free is View.Free after the draft.
func (d *Draft) Free(site gridmodel.SiteID) gridmodel.Bytes {
	if d.taken == nil {
		return d.v.Free(site)
	}
	return d.v.Free(site) - d.taken[site]
}

// Replicas is View.Replicas after the draft.
func (d *Draft) Replicas(file gridmodel.FileID) int {
	gained, _ := d.changed(file, gridmodel.NoSite)
	return d.v.Replicas(file) + gained
}

// CanDelete is View.CanDelete after the draft. A copy that the draft adds is not confirmed, so it makes no deletion
// safe; and a file that the draft copies keeps its other copies, since any of them may be the source.
func (d *Draft) CanDelete(file gridmodel.FileID, site gridmodel.SiteID) (Reason, bool) {
	if d.latest != nil {
		for i := d.latest[file]; i > 0; i = d.changes[i-1].before {
			if d.changes[i-1].kind == Copy {
				return Reason{Cause: InUse}, false
			}
		}
	}
	d.changed(file, site)
	return d.v.canDelete(file, site, d.gone)
}

// CanCopy is View.CanCopy after the draft. A copy that the draft deletes cannot come back in the same plan.
func (d *Draft) CanCopy(file gridmodel.FileID, site gridmodel.SiteID) (Reason, bool) {
	return d.canCopy(file, site, 0)
}

func (d *Draft) canCopy(file gridmodel.FileID, site gridmodel.SiteID, givenUp int) (Reason, bool) {
	gained, touched := d.changed(file, site)
	if touched {
		return Reason{Cause: AlreadyThere}, false
	}
	return d.v.canCopy(file, site, gained-givenUp)
}

func (d *Draft) check(a *Action) (Reason, bool) {
	v := d.v
	if a.Kind < Copy || a.Kind > Move || !v.HasFile(a.File) || !v.HasSite(a.Site) ||
		a.Kind == Delete && len(a.Evict) > 0 || a.Kind == Move && !v.HasSite(a.From) {
		return Reason{Cause: Malformed}, false
	}
	if a.Kind == Delete {
		return d.CanDelete(a.File, a.Site)
	}
	givenUp := 0
	if a.Kind == Move {
		c, ok := v.CopyAt(a.File, a.From)
		if _, touched := d.changed(a.File, a.From); !ok || touched || !v.Readable(c) || c.Moving {
			return Reason{Cause: NoCopy}, false
		} else if c.Pinned {
			return Reason{Cause: Pinned}, false
		} else if v.Settled(a.File, c) {
			givenUp = 1
		}
	}
	if why, ok := d.canCopy(a.File, a.Site, givenUp); !ok {
		return why, false
	}
	return d.checkRoom(a)
}

func (d *Draft) checkRoom(a *Action) (Reason, bool) {
	if repeats(a.Evict) {
		return Reason{Cause: NoCopy}, false
	}
	free := d.Free(a.Site)
	for _, victim := range a.Evict {
		if !d.v.HasFile(victim) {
			return Reason{Cause: Malformed}, false
		}
		if why, ok := d.CanDelete(victim, a.Site); !ok {
			return why, false
		}
		free += d.v.Size(victim)
	}
	if size := d.v.Size(a.File); free < size {
		return because(NoRoom, free, size), false
	}
	return Reason{}, true
}

// repeats reports whether a file is listed twice. A short list, which is the usual one, costs no allocation.
func repeats(files []gridmodel.FileID) bool {
	if len(files) < 2 {
		return false
	}
	sorted := append(make([]gridmodel.FileID, 0, 64), files...)
	slices.Sort(sorted)
	return len(slices.Compact(sorted)) < len(files)
}
