package engine

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
)

// note is what the engine remembers of a file's recent past. Few files have one. It goes into snapshots.
type note struct {
	Failures int                // copies that failed in a row
	FailedAt gridmodel.Time     // the last of them
	Blamed   []gridmodel.SiteID // the ends of the latest ones
	Late     []lateTask
	Changes  []change
}

func (e *Engine) noteOn(file gridmodel.FileID) *note {
	n := e.notes[file]
	if n == nil {
		n = new(note)
		e.notes[file] = n
	}
	return n
}

// sweepNotes forgets what no longer matters. Each note is swept by itself, so their order has no effect.
func (e *Engine) sweepNotes() {
	for file, n := range e.notes {
		n.Late = slices.DeleteFunc(n.Late, func(l lateTask) bool { return l.Until < e.world.Now })
		e.ageChanges(file, n)
		e.ageFailures(file, n)
		if n.Failures+len(n.Late)+len(n.Changes) == 0 {
			delete(e.notes, file)
		}
	}
}

func (e *Engine) forgetSiteInNotes(site gridmodel.SiteID) {
	for _, n := range e.notes {
		n.Blamed = slices.DeleteFunc(n.Blamed, func(s gridmodel.SiteID) bool { return s == site })
		n.Late = slices.DeleteFunc(n.Late, func(l lateTask) bool { return l.Site == site })
		n.Changes = slices.DeleteFunc(n.Changes, func(c change) bool { return c.Site == site })
	}
}
