package trial

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// The steps in this file change the grid under the engine, or the engine under the host.

func (m *machine) setState() {
	site := m.sites[m.anySpot().site]
	site.State = one(m, "state", gridmodel.Up, gridmodel.Down, gridmodel.Draining, gridmodel.Up)
	m.ok(m.engine.SetState(site.Name, site.State))
}

func (m *machine) changeSite() {
	_, err := m.engine.SetSite(m.drawSite(m.anySite()))
	m.ok(err)
}

func (m *machine) addSite() {
	site := m.drawSite(m.name("s"))
	_, err := m.engine.SetSite(site)
	m.ok(err)
	m.ok(m.engine.SetLink(gridmodel.Link{Between: [2]string{hub, site.Name}, Bandwidth: gridmodel.Gbps}))
}

func (m *machine) addOrRemoveSite() {
	if len(m.sites) < one(m, "wanted", 4, 3, 6) {
		m.addSite()
		return
	}
	site := m.anySpot().site
	m.ok(m.engine.RemoveSite(site))
	m.giveUp(func(j *job) bool { return j.Site == site || j.From == site })
	m.erase(func(at spot) bool { return at.site == site })
	delete(m.sites, site)
	delete(m.listings, site)
}

func (m *machine) setLink() {
	site, rate := m.anySite(), one(m, "rate", gridmodel.Gbps, 0, 2*gridmodel.Gbps)
	m.cut[site] = rate == 0
	m.ok(m.engine.SetLink(gridmodel.Link{Between: [2]string{hub, site}, Bandwidth: rate}))
}

func (m *machine) addFile() {
	f := &gridmodel.File{Name: m.name("f"), Size: one[gridmodel.Bytes](m, "size", 1, 2, 1, 3, 0)}
	f.Rules = m.drawFileRules()
	for range one(m, "copies", 2, 1, 3, 4) {
		if site := m.anySite(); !slices.Contains(f.At, site) {
			f.At = append(f.At, site)
			m.disk[spot{f.Name, site}] = &object{m.engine.Stamp(), true}
		}
	}
	m.files[f.Name] = f
	_, err := m.engine.AddFile(*f)
	m.ok(err)
}

func (m *machine) addOrRemoveFile() {
	if len(m.files) < one(m, "wanted", 3, 2, 6) {
		m.addFile()
		return
	}
	file := m.anySpot().file
	m.ok(m.engine.RemoveFile(file))
	m.giveUp(func(j *job) bool { return j.File == file })
	m.erase(func(at spot) bool { return at.file == file })
	delete(m.files, file)
}

func (m *machine) setRules() {
	if one(m, "grid-wide", true, false) {
		m.rules = m.drawCounts()
		m.ok(m.engine.SetRules(m.rules))
		return
	}
	f := m.files[m.anyFile()]
	f.Rules = m.drawFileRules()
	m.ok(m.engine.SetFileRules(f.Name, f.Rules))
}

func (m *machine) pin() {
	at := m.anySpot()
	if err := m.engine.SetPinned(at.file, at.site, !m.pinned[at]); err != nil {
		m.must(errors.Is(err, engine.ErrNoCopy) && !m.pinned[at], "a confirmed copy can be pinned", err)
	} else if m.pinned[at] {
		delete(m.pinned, at)
	} else {
		m.pinned[at] = true
	}
}

func (m *machine) writeCopy() {
	at := m.anySpot()
	if err := m.engine.AddCopy(at.file, at.site); err != nil {
		m.must(errors.Is(err, engine.ErrBusy), "only a deletion keeps the host from writing", err)
		return
	}
	m.disk[at] = &object{m.engine.Stamp(), true}
	m.giveUp(func(j *job) bool { return j.spot() == at })
	delete(m.unheard, at)
}

func (m *machine) loseCopy() {
	at := m.anySpot()
	if m.disk[at] == nil && !m.unheard[at] {
		return
	}
	delete(m.disk, at)
	if m.unheard[at] = one(m, "silently", false, true); !m.unheard[at] {
		m.ok(m.engine.RemoveCopy(at.file, at.site))
		delete(m.pinned, at)
	}
}

func (m *machine) snapshot() []byte {
	if m.steps < m.nextSnapshot {
		m.t.Skip("a snapshot costs as much as fifty other steps")
	}
	m.nextSnapshot = m.steps + 40
	m.endReads()
	clear(m.listings)
	var buf bytes.Buffer
	m.ok(m.engine.Snapshot(&buf))
	return buf.Bytes()
}

func (m *machine) restore(snapshot []byte) {
	m.policy = newHostile(m.policy.zeal)
	m.options.Policy = m.policy.roles()
	var err error
	m.engine, err = engine.Restore(bytes.NewReader(snapshot), m.options)
	m.ok(err)
}

// restart replaces the engine with its snapshot, and may check that the two would go on alike.
func (m *machine) restart() {
	old := m.engine
	if m.restore(m.snapshot()); one(m, "compare", false, true) {
		return
	}
	unfinished, first := m.unfinished, len(m.jobs)
	round, _ := old.Plan(context.Background())
	want := describe(round, slices.Collect(old.Tasks()))
	m.unfinished, round = unfinished, m.round()
	m.take()
	var tasks []engine.Task
	for _, j := range m.jobs[first:] {
		tasks = append(tasks, j.Task)
	}
	got := describe(round, tasks)
	m.must(got == want, "a snapshot restores to the same next plan", "\n"+got, "\n"+want)
}

func describe(r engine.Round, tasks []engine.Task) string {
	return fmt.Sprintf("unmet %v\ntasks %v\nrefused %v", r.Unmet, tasks, r.Refused)
}

// crash goes back to a snapshot after which work was done, in the way that Restore asks for.
func (m *machine) crash() {
	snapshot, unfinished := m.snapshot(), m.unfinished
	m.plan()
	m.take()
	for _, j := range m.jobsDone(false) {
		if one(m, "executed", true, false) {
			m.execute(j)
		}
	}
	m.jobs, m.unfinished = nil, unfinished // the sites refuse the old epoch
	m.restore(snapshot)
	m.expire()
	// The snapshot counts on what was deleted since, until the sites are reconciled.
	for at, c := range m.catalog() {
		m.unheard[at] = m.unheard[at] || c.State == gridmodel.Ready && m.disk[at] == nil
	}
	for _, site := range slices.Sorted(maps.Keys(m.sites)) {
		m.reconcileAt(site)
	}
}
