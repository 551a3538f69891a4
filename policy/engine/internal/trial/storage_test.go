package trial

import (
	"errors"
	"maps"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

// storage is what the sites really hold, and what the host really knows. No name is used twice.
type storage struct {
	now   gridmodel.Time
	rules gridmodel.Rules
	sites map[string]*gridmodel.Site
	cut   map[string]bool // the sites whose one link is cut
	files map[string]*gridmodel.File

	disk    map[spot]*object
	unheard map[spot]bool // copies that were lost with no word to the engine, which may rightly count on them
	pinned  map[spot]bool
	reads   []reading
	jobs    []*job // not yet reported
}

type spot struct{ file, site string }

type object struct {
	generation engine.Stamp
	booked     bool // the engine was told of it in good time, so it has to count its space
}

type reading struct {
	spot
	ids gridmodel.Access
}

// job is a task in the hands of the host.
type job struct {
	engine.Task
	began   gridmodel.Time
	done    bool // it has had whatever effect it will have
	result  error
	givenUp bool // the engine no longer waits for it
}

func (j *job) spot() spot { return spot{j.File, j.Site} }

var errStorage = errors.New("storage failed")

// execute does what a Mover would.
func (s *storage) execute(j *job) {
	there := s.disk[j.spot()]
	switch j.done = true; {
	case !s.live(j.Site):
		j.result = errStorage
	case there != nil && older(j.Stamp, there.generation):
		j.result = engine.ErrStale
	case j.Kind == policy.Delete:
		delete(s.disk, j.spot())
	case !s.live(j.From) || s.disk[spot{j.File, j.From}] == nil:
		j.result = engine.ErrSource
	default:
		s.disk[j.spot()] = &object{generation: j.Stamp, booked: there != nil && there.booked}
	}
}

func older(a, b engine.Stamp) bool {
	return slices.Compare([]uint64{a.Epoch, a.Seq}, []uint64{b.Epoch, b.Seq}) < 0
}

func (s *storage) live(site string) bool {
	return s.sites[site] != nil && s.sites[site].State != gridmodel.Down
}

func (s *storage) up(site string) bool { return s.sites[site].State == gridmodel.Up }

// safe reports whether a copy exists, and no deletion in the host's hands can take it.
func (s *storage) safe(at spot) bool {
	there := s.disk[at]
	return s.unheard[at] || there != nil && !slices.ContainsFunc(s.jobs, func(j *job) bool {
		return j.Kind == policy.Delete && !j.done && j.spot() == at && !older(j.Stamp, there.generation)
	})
}

// running returns the jobs that the engine waits for, and that pass a test.
func (s *storage) running(test func(*job) bool) (jobs []*job) {
	for _, j := range s.jobs {
		if !j.givenUp && test(j) {
			jobs = append(jobs, j)
		}
	}
	return jobs
}

func (s *storage) giveUp(test func(*job) bool) {
	for _, j := range s.running(test) {
		j.givenUp = true
	}
}

func (s *storage) bounds(file string) (least, most, domains int) {
	r := s.files[file].Rules // they set all three counts, or none
	if r.MinCopies == 0 {
		r = s.rules
	}
	return r.MinCopies, r.MaxCopies, r.MinDomains
}

func (s *storage) allowed(at spot) bool {
	r, labels := s.files[at.file].Rules, s.sites[at.site].Labels // a rule has at most one label
	return (r.Require == nil || slices.Contains(labels, r.Require[0])) &&
		(r.Forbid == nil || !slices.Contains(labels, r.Forbid[0]))
}

func (s *storage) spread(sites []string) int {
	seen := map[string]bool{}
	for _, site := range sites {
		if domain := s.sites[site].Domain; domain != "" {
			site = domain
		}
		seen[site] = true
	}
	return len(seen)
}

func (s *storage) sitesWhere(test func(site string) bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.sites)), func(site string) bool { return !test(site) })
}

// list returns what a site holds.
func (s *storage) list(site string) map[string]gridmodel.Bytes {
	held := map[string]gridmodel.Bytes{}
	for at := range s.disk {
		if at.site == site && s.files[at.file] != nil {
			held[at.file] = s.files[at.file].Size
		}
	}
	return held
}

func (s *storage) erase(test func(spot) bool) {
	maps.DeleteFunc(s.disk, func(at spot, _ *object) bool { return test(at) })
	maps.DeleteFunc(s.pinned, func(at spot, _ bool) bool { return test(at) })
}
