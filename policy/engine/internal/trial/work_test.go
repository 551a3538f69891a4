package trial

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

// The steps in this file are the host's daily work, done well or badly.

func (m *machine) round() engine.Round {
	round, err := m.engine.Plan(context.Background())
	m.must(err == nil || errors.Is(err, engine.ErrPolicy), "only the policy fails a round", err)
	m.t.Log("unmet:", round.Unmet)
	return round
}

func (m *machine) plan()   { m.round() }
func (m *machine) repair() { m.engine.Repair() }

func (m *machine) take() {
	for t := range m.engine.Tasks() {
		m.t.Log("task:", t, t.Stamp)
		m.judge(t)
		m.jobs = append(m.jobs, &job{Task: t, began: m.now})
	}
}

func (m *machine) read() {
	at := m.anySpot()
	a, err := m.engine.Access(at.file, at.site)
	m.ok(err)
	if a.Site, err = m.engine.Read(a); err != nil {
		m.must(errors.Is(err, engine.ErrUnreachable), "a read finds a copy or none", err)
		return
	}
	from := spot{at.file, m.engine.View().SiteName(a.Site)}
	m.must(m.live(from.site) && m.safe(from), "a read is sent to a live copy", from)
	m.must(from == at || !m.cut[from.site] && !m.cut[at.site], "a read has a route", from)
	m.must(m.engine.Hold(a.File, a.Site), "the copy that Read names can be held", from)
	if m.reads = append(m.reads, reading{from, a}); len(m.reads) > 2 || one(m, "short read", true, true, false) {
		m.release()
	}
}

// release ends the latest read.
func (m *machine) release() {
	if n := len(m.reads) - 1; n >= 0 {
		m.engine.Release(m.reads[n].ids.File, m.reads[n].ids.Site)
		m.reads = m.reads[:n]
	}
}

func (m *machine) endReads() {
	for len(m.reads) > 0 {
		m.release()
	}
}

func (m *machine) jobsDone(done bool) []*job {
	return slices.DeleteFunc(slices.Clone(m.jobs), func(j *job) bool { return j.done != done })
}

func (m *machine) executeJob() { m.execute(m.anyJob(m.jobsDone(false))) }
func (m *machine) reportJob()  { m.report(m.anyJob(m.jobsDone(true))) }
func (m *machine) finishJob()  { m.finish(m.anyJob(m.jobs)) }

func (m *machine) finish(j *job) {
	if !j.done {
		m.execute(j)
	}
	m.report(j)
}

// failJob reports a failure, whether or not the job has had its effect.
func (m *machine) failJob() {
	j := m.anyJob(m.jobs)
	j.done, j.result = true, one(m, "error", errStorage, engine.ErrSource)
	m.report(j)
}

func (m *machine) report(j *job) {
	if there := m.disk[j.spot()]; there != nil && j.result == nil && !j.givenUp && j.Kind == policy.Copy {
		there.booked = true
	}
	m.engine.Report(j.Task, j.result)
	m.jobs = slices.DeleteFunc(m.jobs, func(other *job) bool { return other == j })
	m.reported = append(m.reported, j)
}

func (m *machine) repeatReport() {
	m.engine.Report(m.anyJob(m.reported).Task, one(m, "result", nil, errStorage))
}

func (m *machine) wait() { m.advance(one[time.Duration](m, "seconds", 1, 3, 5) * time.Second) }

func (m *machine) advance(d time.Duration) {
	m.now = m.now.Add(d)
	m.engine.Advance(m.now)
	m.giveUp(func(j *job) bool { return m.options.Timeout > 0 && m.now.Sub(j.began) >= m.options.Timeout })
	for _, j := range m.jobs { // the engine takes a task for dead after 100 time-outs
		if !j.done && m.now.Sub(j.began) > 4*time.Minute {
			j.done, j.result = true, errStorage
		}
	}
}

func (m *machine) expire() {
	m.engine.Expire()
	m.giveUp(func(*job) bool { return true })
}

// listing is a look at a site, which takes three steps: to begin, to list, and to tell the engine.
type listing struct {
	*engine.Listing
	held map[string]gridmodel.Bytes
}

func (m *machine) listSite() {
	site := m.anySpot().site
	for open := range m.listings { // there is at most one
		site = open
	}
	switch l := m.listings[site]; {
	case l == nil:
		m.listings[site] = m.beginListing(site)
	case l.held == nil:
		l.held = m.list(site)
	default:
		m.reconcile(site, l)
	}
}

func (m *machine) beginListing(site string) *listing {
	l, err := m.engine.BeginListing(site)
	m.ok(err)
	return &listing{Listing: l}
}

func (m *machine) reconcileNow() { m.reconcileAt(m.anySpot().site) }

func (m *machine) reconcileAt(site string) {
	m.reconcile(site, &listing{m.beginListing(site).Listing, m.list(site)})
}

func (m *machine) reconcile(site string, l *listing) {
	delete(m.listings, site)
	drift, err := m.engine.Reconcile(l.Listing, l.held)
	m.ok(err)
	m.t.Log("drift at", site, drift)
	for _, file := range drift.Lost {
		at := spot{file, site}
		m.must(m.unheard[at], "only a copy that was lost is reported so", at)
		delete(m.pinned, at)
		if there := m.disk[at]; there != nil { // it has landed since the list was made
			there.booked = false
		} else {
			delete(m.unheard, at)
		}
	}
	for _, file := range drift.Found {
		if there := m.disk[spot{file, site}]; there != nil {
			there.booked = true
		}
	}
}
