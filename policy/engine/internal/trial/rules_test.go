package trial

import (
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

func (m *machine) must(ok bool, rule string, about ...any) {
	if !ok {
		m.t.Helper()
		m.t.Fatalf("broken: %s: %v", rule, about)
	}
}

// judge holds a task to the rules at the moment when it is handed out.
func (m *machine) judge(t engine.Task) {
	at := spot{t.File, t.Site}
	m.must(m.files[t.File] != nil && m.sites[t.Site] != nil, "a task names a file and a site that exist", t)
	m.must(older(m.latest, t.Stamp), "stamps rise", t, t.Stamp, m.latest)
	m.must(m.running(func(j *job) bool { return j.spot() == at }) == nil, "one task at a place", t)
	if m.latest = t.Stamp; t.Kind == policy.Delete {
		m.judgeDeletion(t, at)
	} else {
		m.judgeCopy(t, at)
	}
}

func (m *machine) judgeDeletion(t engine.Task, at spot) {
	least, _, domains := m.bounds(t.File)
	others := m.sitesWhere(func(site string) bool {
		return site != t.Site && m.live(site) && m.safe(spot{t.File, site})
	})
	m.must(len(others) >= least, "a deletion leaves the minimum", t, others)
	before := m.spread(append(others, t.Site))
	m.must(m.spread(others) >= min(domains, before), "a deletion leaves the spread", t, others)
	m.must(m.live(t.Site), "no deletion at a site that is down", t)
	m.must(!m.pinned[at], "a pinned copy stays", t)
	m.must(!slices.ContainsFunc(m.reads, func(r reading) bool { return r.spot == at }), "a copy being read stays", t)
	m.must(m.running(func(j *job) bool { return spot{j.File, j.From} == at }) == nil, "a source stays", t)
	if last, ok := m.lastReady[at]; ok {
		m.must(m.now.Sub(last) >= m.options.Grace, "a deletion waits for its grace", t)
	}
}

func (m *machine) judgeCopy(t engine.Task, at spot) {
	m.must(m.up(t.Site), "a copy goes to a site that is up", t)
	m.must(m.allowed(at), "a copy goes where its labels allow", t)
	m.must(m.live(t.From) && m.safe(spot{t.File, t.From}), "a source is a live copy", t)
	m.must(!m.cut[t.From] && !m.cut[t.Site], "a copy has a route", t)

	var inbound, outbound int
	var bytes gridmodel.Bytes
	taken := map[string]gridmodel.Bytes{t.File: t.Size}
	for _, j := range m.running(func(j *job) bool { return j.Kind == policy.Copy }) {
		if bytes += j.Size; j.Site == t.Site {
			inbound, taken[j.File] = inbound+1, j.Size
		}
		if j.From == t.From {
			outbound++
		}
	}
	for file, size := range m.list(t.Site) {
		if m.disk[spot{file, t.Site}].booked {
			taken[file] = size
		}
	}
	l := m.options.Limits
	m.must(sum(taken) <= m.sites[t.Site].Capacity, "a copy fits", t, taken)
	m.must(l.InboundPerSite == 0 || inbound < l.InboundPerSite, "the inbound limit holds", t)
	m.must(l.OutboundPerSite == 0 || outbound < l.OutboundPerSite, "the outbound limit holds", t)
	alone := bytes == 0 || t.Size == 0
	m.must(l.BytesPerRound == 0 || alone || bytes+t.Size <= l.BytesPerRound, "the byte limit holds", t)

	_, most, _ := m.bounds(t.File)
	catalog := m.catalog()
	kept := m.sitesWhere(func(site string) bool {
		c, ok := catalog[spot{t.File, site}]
		return ok && c.State != gridmodel.Withdrawn && m.up(site)
	})
	m.must(len(kept) <= most+1, "the maximum is passed by one at most", t, kept)
}

func sum(sizes map[string]gridmodel.Bytes) (total gridmodel.Bytes) {
	for _, size := range sizes {
		total += size
	}
	return total
}

// catalog returns what the engine believes.
func (m *machine) catalog() map[spot]gridmodel.Copy {
	v, all := m.engine.View(), map[spot]gridmodel.Copy{}
	for file := range v.Files() {
		for c := range v.Copies(file) {
			all[spot{v.FileName(file), v.SiteName(c.Site)}] = c
		}
	}
	return all
}

// check holds after every step.
func (m *machine) check() {
	m.steps, m.policy.events = m.steps+1, 0
	catalog, announced := m.catalog(), 0
	for at, c := range catalog {
		if c.State == gridmodel.Ready {
			m.must(m.safe(at), "a copy that the engine counts on is there to stay", at)
			m.lastReady[at] = m.now
		}
		if c.State != gridmodel.Withdrawn {
			slot, ok := m.policy.heard[at]
			m.must(ok && slot == c.Slot, "the policy has heard of each copy", at)
			announced++
		}
	}
	for at := range m.lastReady {
		if c, ok := catalog[at]; !ok || c.State == gridmodel.Pending {
			delete(m.lastReady, at)
		}
	}
	for at := range m.pinned {
		c, ok := catalog[at]
		m.must(ok && c.State == gridmodel.Ready, "a pinned copy is never withdrawn", at)
	}
	m.must(announced == len(m.policy.heard) && !m.policy.confused, "each Removed follows one Added", m.policy.heard)
	running := m.running(func(*job) bool { return true })
	m.must(m.unfinished == len(running), "each Started has one Finished", m.unfinished, len(running))
}
