package trial

import (
	"maps"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

// settle stops the faults and the policy, and leaves the sites and links as they are. The work must end, and what is
// then unmet must be beyond help.
func (m *machine) settle() {
	const mostRounds, quietRounds = 100, 3
	zeal := m.policy.zeal
	m.policy.zeal = 0
	m.endReads()
	m.finishAll()
	m.advance(1000 * time.Hour) // for the tasks that a crash left unreported
	m.plan()
	m.finishAll()
	for _, site := range slices.Sorted(maps.Keys(m.sites)) {
		m.reconcileAt(site)
	}
	var round engine.Round
	for rounds, quiet := 0, 0; quiet < quietRounds; rounds++ {
		m.must(rounds < mostRounds, "the work ends")
		m.advance(5 * time.Second)
		round = m.round()
		if quiet++; m.finishAll() > 0 {
			quiet = 0
		}
		m.check()
	}
	catalog := m.catalog()
	for at := range m.disk {
		_, known := catalog[at]
		m.must(known || m.files[at.file] == nil, "the engine knows of every copy", at)
	}
	for at, c := range catalog {
		m.must(c.State != gridmodel.Pending, "no copy is left pending", at)
		m.must(c.State != gridmodel.Ready || m.disk[at] != nil, "every confirmed copy exists", at)
	}
	for _, file := range slices.Sorted(maps.Keys(m.files)) {
		m.judgeSettled(file, slices.ContainsFunc(round.Unmet, func(n engine.Need) bool { return n.File == file }))
	}
	if m.options.Hysteresis > 0 {
		m.policy.zeal = zeal
		m.tireThePlanner()
	}
}

// tireThePlanner lets it go on under steady demand. Each copy that it asks for can then be made only once, so its
// work must end.
func (m *machine) tireThePlanner() {
	made := map[spot]bool{}
	for range 20 {
		m.advance(5 * time.Second)
		m.plan()
		first := len(m.reported)
		m.finishAll()
		for _, j := range m.reported[first:] {
			if j.Kind == policy.Copy && j.Reason.Cause == causeOf(policy.Copy) {
				m.must(!made[j.spot()], "with hysteresis, no copy is made twice", j.Task)
				made[j.spot()] = true
			}
		}
	}
}

func (m *machine) finishAll() (n int) {
	for m.take(); len(m.jobs) > 0; m.take() {
		m.finish(m.jobs[0])
		n++
		m.must(n < 1000, "the tasks end")
	}
	return n
}

// judgeSettled looks only at storage.
func (m *machine) judgeSettled(file string, reported bool) {
	least, most, domains := m.bounds(file)
	held := m.sitesWhere(func(site string) bool { return m.live(site) && m.disk[spot{file, site}] != nil })
	var good, stray, pinned []string
	for _, site := range held {
		at := spot{file, site}
		if m.up(site) && (m.allowed(at) || m.pinned[at]) {
			good = append(good, site)
		} else if !m.pinned[at] {
			stray = append(stray, site)
		}
		if m.up(site) && m.pinned[at] {
			pinned = append(pinned, site)
		}
	}
	if len(good) >= least && m.spread(good) >= domains {
		m.must(stray == nil, "drained and misplaced copies go", file, stray)
		m.must(len(good) <= most || reported && pinned != nil, "a surplus goes, unless pins keep it", file, good)
		return
	}
	m.must(reported, "a need is reported", file, good)
	for _, kept := range m.waysDownToMaximum(file, held) {
		left := slices.DeleteFunc(slices.Clone(good), func(site string) bool { return !slices.Contains(kept, site) })
		for _, site := range m.sitesWhere(m.up) {
			helps := len(good) < least && len(left) == len(good) || m.spread(append(left, site)) > m.spread(good)
			capacity := m.sites[site].Capacity
			room := capacity > 0 && sum(m.list(site))+m.files[file].Size <= capacity
			eligible := !slices.Contains(held, site) && !m.cut[site] && m.allowed(spot{file, site})
			m.must(!helps || !room || !eligible, "no site could meet a need", file, site)
		}
	}
}

// waysDownToMaximum returns each set of copies that safe deletions can leave, and to which the rules let one be added:
// it is within the maximum, and has a source.
func (m *machine) waysDownToMaximum(file string, held []string) (ways [][]string) {
	least, most, domains := m.bounds(file)
	for gone := range 1 << len(held) {
		var kept []string
		onUp := 0
		for i, site := range held {
			if gone>>i&1 == 0 || m.pinned[spot{file, site}] {
				if kept = append(kept, site); m.up(site) {
					onUp++
				}
			}
		}
		safe := len(kept) >= min(least, len(held)) && m.spread(kept) >= min(domains, m.spread(held))
		if safe && onUp <= most && slices.ContainsFunc(kept, func(site string) bool { return !m.cut[site] }) {
			ways = append(ways, kept)
		}
	}
	return ways
}
