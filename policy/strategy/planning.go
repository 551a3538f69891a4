package strategy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

const (
	// defaultStickiness keeps noise in the counts from moving copies to and fro. Frequencies halve with each
	// interval, so a copy outlasts two intervals without a read before an equal one can take its place.
	defaultStickiness = 4
	// unreadShare is the part of a file's score that a copy is worth at a site that does not read it. It only orders
	// such copies among themselves.
	unreadShare = 1e-6
)

// within checks the option whose setting is named key. It may be 0, for its default.
func within[N int | float64](key string, value, least, most N) error {
	if value == 0 || value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("%s is %v: it must be from %v to %v", key, value, least, most)
}

// planEvery composes a policy with a period and a length of history, unless its options have faults.
func planEvery(name string, s policy.Stages, period time.Duration, history int, fault error) (policy.Policy, error) {
	err := errors.Join(notNegative(name+".period", period), within(name+".history", history, 1, 1000), fault)
	if err != nil {
		return policy.Policy{}, err
	}
	p := policy.Compose(name, s)
	p.Period, p.History = period, history
	return p, nil
}

// siteAmount is a site with a number to rank it by.
type siteAmount struct {
	site   gridmodel.SiteID
	amount float64
}

// sortGreatestFirst puts equals in the order of their ids.
func sortGreatestFirst(sites []siteAmount) {
	slices.SortFunc(sites, func(a, b siteAmount) int {
		if a.amount != b.amount {
			return cmp.Compare(b.amount, a.amount)
		}
		return int(a.site - b.site)
	})
}

// appendGreatestFirst sorts sites, and appends their ids to dst.
func appendGreatestFirst(dst []gridmodel.SiteID, sites []siteAmount) []gridmodel.SiteID {
	sortGreatestFirst(sites)
	for _, s := range sites {
		dst = append(dst, s.site)
	}
	return dst
}

// ratedSources is a Selector that ranks a file's readable copies by a rating. A tie for first is drawn at random.
// Of more copies than the shortlist, it names only the best, and leaves the engine to put the others after them.
type ratedSources struct {
	rating func(v policy.View, file gridmodel.FileID, holder gridmodel.SiteID, rate gridmodel.Bandwidth) float64
	rated  []siteAmount
}

func (s *ratedSources) Sources(dst []gridmodel.SiteID, v policy.View, a gridmodel.Access) []gridmodel.SiteID {
	s.rated = s.rated[:0]
	for c := range v.Copies(a.File) {
		if !v.Readable(c) {
			continue
		}
		if rate := v.Rate(c.Site, a.Site); rate > 0 {
			s.rated = append(s.rated, siteAmount{c.Site, s.rating(v, a.File, c.Site, rate)})
		}
	}
	if len(s.rated) > shortlist { // sorting them all would take most of a read's time
		best := slices.MaxFunc(s.rated, func(a, b siteAmount) int { return cmp.Compare(a.amount, b.amount) })
		s.rated = slices.DeleteFunc(s.rated, func(r siteAmount) bool { return r.amount < best.amount })
	}
	start, ties := len(dst), 0
	dst = appendGreatestFirst(dst, s.rated)
	for ties < len(s.rated) && s.rated[ties].amount == s.rated[0].amount {
		ties++
	}
	if ties > 1 {
		drawn := start + v.Rand().IntN(ties)
		dst[start], dst[drawn] = dst[drawn], dst[start]
	}
	return dst
}

// lacks reports whether a site has no copy of a file, and is one that could hold it.
func lacks(v policy.View, site gridmodel.SiteID, file gridmodel.FileID) bool {
	return !v.Has(file, site) && v.State(site) == gridmodel.Up && v.Allowed(file, site) &&
		v.Room(site) >= max(1, v.Size(file))
}

// stickiness is the factor by which a copy that exists outweighs one that is only planned. Its zero is the default.
type stickiness float64

func (s stickiness) check(name string) error { return within(name+".stickiness", float64(s), 1, 1000) }

func (s stickiness) factor() float64 { return cmp.Or(float64(s), defaultStickiness) }

// of returns the factor for a copy that exists, and 1 for a planned one.
func (s stickiness) of(v policy.View, h policy.Holding) float64 {
	if v.Has(h.File, h.Site) {
		return s.factor()
	}
	return 1
}

// leastReadLocally is an Evictor by which a site gives up the copies that it has lately read least.
type leastReadLocally struct{ stickiness }

func (e leastReadLocally) Worth(v policy.View, h policy.Holding) float64 {
	return (float64(v.ReaderAt(h.File, h.Site).Frequency) + unreadShare*h.Score) * e.of(v, h)
}
