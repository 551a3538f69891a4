package trial

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// hub is the site that links all the others. It stores nothing, and the model leaves it out.
const hub = "hub"

// machine is a host with its storage and its engine.
type machine struct {
	storage
	t       *rapid.T
	engine  *engine.Engine
	options engine.Options
	policy  *hostile

	names    int
	eager    bool // the host takes the tasks after every step
	reported []*job
	listings map[string]*listing

	steps, nextSnapshot int
	latest              engine.Stamp
	lastReady           map[spot]gridmodel.Time
	unfinished          int // by the hooks
}

func TestRulesHoldAndTheGridSettles(t *testing.T) {
	steps := 0
	rapid.Check(t, func(t *rapid.T) {
		m := newMachine(t)
		for range 5 { // each stretch has its own mix of troubles, so that rare sequences come up
			m.eager = rapid.Bool().Draw(t, "eager")
			t.Repeat(m.someActions())
		}
		steps += m.steps
		m.settle()
	})
	t.Logf("%d steps", steps)
}

func (m *machine) someActions() map[string]func(*rapid.T) {
	usual := map[string]func(){
		"plan": m.plan, "repair": m.repair, "read": m.read, "take": m.take, "execute": m.executeJob,
		"report": m.reportJob, "finish": m.finishJob, "wait": m.wait,
	}
	troubles := map[string]func(){
		"fail": m.failJob, "repeat": m.repeatReport, "expire": m.expire, "release": m.release, "state": m.setState,
		"site": m.changeSite, "sites": m.addOrRemoveSite, "link": m.setLink, "files": m.addOrRemoveFile,
		"rules": m.setRules, "pin": m.pin, "write": m.writeCopy, "lose": m.loseCopy, "list": m.listSite,
		"reconcile": m.reconcileNow, "restart": m.restart, "crash": m.crash,
	}
	for _, name := range slices.Sorted(maps.Keys(troubles)) {
		if one(m, "with "+name, false, false, true) {
			usual[name] = troubles[name]
		}
	}
	actions := map[string]func(*rapid.T){"": func(*rapid.T) { m.check() }}
	for name, do := range usual {
		actions[name] = func(*rapid.T) {
			if do(); m.eager {
				m.take()
			}
		}
	}
	return actions
}

func one[T any](m *machine, label string, of ...T) T {
	if len(of) == 0 {
		m.t.Skip("no " + label)
	}
	return rapid.SampledFrom(of).Draw(m.t, label)
}

func (m *machine) anySite() string { return one(m, "site", slices.Sorted(maps.Keys(m.sites))...) }
func (m *machine) anyFile() string { return one(m, "file", slices.Sorted(maps.Keys(m.files))...) }

// anySpot favours the places at which work is going on.
func (m *machine) anySpot() spot {
	if len(m.jobs) > 0 && one(m, "at a job", true, false) {
		if j := m.anyJob(m.jobs); m.files[j.File] != nil && m.sites[j.Site] != nil {
			return j.spot()
		}
	}
	return spot{m.anyFile(), m.anySite()}
}

func (m *machine) anyJob(of []*job) *job {
	if len(of) == 0 {
		m.t.Skip("no job")
	}
	j := of[len(of)-1-rapid.IntRange(0, len(of)-1).Draw(m.t, "job")]
	m.t.Log(j.Task, j.Stamp)
	return j
}

func (m *machine) ok(err error) {
	m.t.Helper()
	m.must(err == nil, "the call succeeds", err)
}

func (m *machine) name(kind string) string {
	m.names++
	return fmt.Sprint(kind, m.names)
}

func (m *machine) drawSite(name string) gridmodel.Site {
	m.sites[name] = &gridmodel.Site{
		Name: name, Capacity: one[gridmodel.Bytes](m, "capacity", 4, 2, 9, 3, 1, 0),
		Domain: one(m, "domain", "a/1", "", "a/2", "b/1"), Labels: one(m, "labels", nil, []string{"ssd"}),
	}
	return *m.sites[name]
}

func (m *machine) drawCounts() gridmodel.Rules {
	r := gridmodel.Rules{MinCopies: one(m, "min", 1, 2, 3), MinDomains: one(m, "domains", 1, 2, 1, 3)}
	r.MaxCopies = max(r.MinCopies, r.MinDomains) + one(m, "slack", 1, 0, 9)
	return r
}

func (m *machine) drawFileRules() (r gridmodel.Rules) {
	switch one(m, "own rules", "", "", "", "counts", "require", "forbid") {
	case "counts":
		r = m.drawCounts()
	case "require":
		r.Require = []string{"ssd"}
	case "forbid":
		r.Forbid = []string{"ssd"}
	}
	return r
}

func (m *machine) drawOptions() engine.Options {
	seconds := func(label string, of ...time.Duration) time.Duration { return one(m, label, of...) * time.Second }
	o := engine.Options{
		Seed: rapid.Uint64().Draw(m.t, "seed"), MaxBackoff: 4 * time.Second, Timeout: seconds("timeout", 3, 0),
		Grace: seconds("grace", 0, 2), Cooldown: seconds("cooldown", 0, 0, 2),
		Hysteresis: one(m, "hysteresis", 0, 0, 0.5),
	}
	if one(m, "limits", false, true) {
		o.Limits = engine.Limits{
			InboundPerSite: one(m, "inbound", 0, 1, 2), OutboundPerSite: one(m, "outbound", 0, 1, 2),
			ActionsPerRound: one(m, "actions", 0, 1, 3), BytesPerRound: one[gridmodel.Bytes](m, "bytes", 0, 2),
			HighWatermark: one(m, "high", 0, 0.75), LowWatermark: one(m, "low", 0, 0.5),
		}
	}
	o.Hooks.Started = func(engine.Task) { m.unfinished++ }
	o.Hooks.Finished = func(engine.Task, error) { m.unfinished-- }
	return o
}

func newMachine(t *rapid.T) *machine {
	m := &machine{t: t, listings: map[string]*listing{}, lastReady: map[spot]gridmodel.Time{}, storage: storage{
		sites: map[string]*gridmodel.Site{}, cut: map[string]bool{}, files: map[string]*gridmodel.File{},
		disk: map[spot]*object{}, unheard: map[spot]bool{}, pinned: map[spot]bool{},
	}}
	m.options, m.rules, m.policy = m.drawOptions(), m.drawCounts(), newHostile(one(m, "zeal", 12, 3, 40))
	m.options.Policy = m.policy.roles()
	var err error
	m.engine, err = engine.New(gridmodel.Spec{Sites: []gridmodel.Site{{Name: hub}}, Rules: m.rules}, m.options)
	m.ok(err)
	for range one(m, "sites", 3, 4, 2, 5) {
		m.addSite()
	}
	for range one(m, "files", 2, 3, 1, 5) {
		m.addFile()
	}
	return m
}
