package strategy

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// This file holds what the planning policies share.

const (
	// defaultStickiness keeps noise in the counts from moving copies to and fro.
	defaultStickiness = 1.5
	// unreadShare is the part of a file's score that a copy is worth at a site that does not read it. It only orders
	// such copies among themselves.
	unreadShare = 1e-6
)

// optionRange returns an error that names an option, unless its value is 0, for the default, or within the bounds.
func optionRange[N int | float64](name string, value, least, most N) error {
	if value == 0 || value >= least && value <= most {
		return nil
	}
	return &gridmodel.FieldError{Field: name, Err: fmt.Errorf("%v is not from %v to %v", value, least, most)}
}

// optionDuration returns an error that names an option, if its value is negative.
func optionDuration(name string, value time.Duration) error {
	if value >= 0 {
		return nil
	}
	return &gridmodel.FieldError{Field: name, Err: fmt.Errorf("%v is negative", value)}
}

// optionStickiness checks the option of that name.
func optionStickiness(value float64) error { return optionRange("stickiness", value, 1, 1000) }

// optionHistory checks the option of that name.
func optionHistory(value int) error { return optionRange("history", value, 1, 10_000) }

// planEvery composes a policy with a period and a length of history, unless its options have faults.
func planEvery(name string, s policy.Stages, period time.Duration, history int, faults ...error) (policy.Policy, error) {
	if err := errors.Join(optionDuration("period", period), errors.Join(faults...)); err != nil {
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

// sortGreatestFirst keeps the order of equals.
func sortGreatestFirst(sites []siteAmount) {
	slices.SortStableFunc(sites, func(a, b siteAmount) int { return cmp.Compare(b.amount, a.amount) })
}

// appendGreatestFirst sorts sites, and appends their ids to dst.
func appendGreatestFirst(dst []gridmodel.SiteID, sites []siteAmount) []gridmodel.SiteID {
	sortGreatestFirst(sites)
	for _, s := range sites {
		dst = append(dst, s.site)
	}
	return dst
}

// ratedSources is a Selector that ranks a file's readable copies by a rating, with ties drawn at random.
type ratedSources struct {
	rate  func(v policy.View, holder gridmodel.SiteID, a gridmodel.Access) float64
	rated []siteAmount
}

func (s *ratedSources) Sources(dst []gridmodel.SiteID, v policy.View, a gridmodel.Access) []gridmodel.SiteID {
	s.rated = s.rated[:0]
	for c := range v.Copies(a.File) {
		if v.Readable(c) && v.Bandwidth(c.Site, a.Site) > 0 {
			s.rated = append(s.rated, siteAmount{c.Site, s.rate(v, c.Site, a)})
		}
	}
	v.Rand().Shuffle(len(s.rated), func(i, j int) { s.rated[i], s.rated[j] = s.rated[j], s.rated[i] })
	return appendGreatestFirst(dst, s.rated)
}

// lacks reports whether a site has no copy of a file, and is one that could hold it.
func lacks(v policy.View, site gridmodel.SiteID, file gridmodel.FileID) bool {
	return !v.Has(file, site) && v.State(site) == gridmodel.Up && v.Allowed(file, site) &&
		v.Room(site) >= max(1, v.Size(file))
}

// stickiness is the factor by which a copy that exists outweighs one that is only planned. Its zero is the default.
type stickiness float64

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

// recordsVersion is the first byte of what marshalRecords writes.
const recordsVersion = 1

// marshalRecords encodes records of a fixed size.
func marshalRecords[Record any](records []Record) ([]byte, error) {
	return binary.Append([]byte{recordsVersion}, binary.LittleEndian, records)
}

// unmarshalRecords undoes marshalRecords.
func unmarshalRecords[Record any](data []byte) ([]Record, error) {
	size := binary.Size(new(Record))
	if len(data)%size != 1 || data[0] != recordsVersion {
		return nil, errors.New("the policy's state is cut short, or of another policy or version")
	}
	records := make([]Record, len(data)/size)
	_, err := binary.Decode(data[1:], binary.LittleEndian, records)
	return records, err
}
