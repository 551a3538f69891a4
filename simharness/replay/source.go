package replay

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/simharness/trace"
)

// batchSize is how many requests are handled at a time: few enough to stay in the processor's cache.
const batchSize = 2048

// A sink takes the next requests, and neither changes nor keeps them.
type sink func([]trace.Request) error

// A source reads a log as the options ask, and learns what all runs need to know of it.
type source struct {
	log    *trace.Reader
	layout *layout

	oneSite, unitSize, hasClock bool

	sites               []gridmodel.Site // by the log's numbers
	files               int
	requests            int64
	requested, distinct gridmodel.Bytes
}

func newSource(log *trace.Reader, o Options) (*source, error) {
	layout, err := newLayout(o)
	if err != nil {
		return nil, err
	}
	has := log.Summary()
	if has.Requests > 0 {
		return nil, errors.New("the log has been read from: open it again")
	}
	if o.Period > 0 && !has.HasTime {
		return nil, fmt.Errorf("--period %v is a time, and the log has no clock: give a number of requests", o.Period)
	}
	return &source{
		log: log, layout: layout,
		oneSite: o.SingleSite || !has.HasSites, unitSize: o.IgnoreSize || !has.HasSizes, hasClock: has.HasTime,
	}, nil
}

// play reads the whole log, which it can do once.
func (s *source) play(to sink) error {
	batch := make([]trace.Request, batchSize)
	for {
		n, err := s.log.Read(batch)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = s.prepare(batch[:n])
		}
		if err == nil {
			err = to(batch[:n])
		}
		if err != nil {
			return err
		}
	}
}

func (s *source) prepare(batch []trace.Request) error {
	for i := range batch {
		r := &batch[i]
		if s.oneSite {
			r.Site = 0
		}
		if s.unitSize {
			r.Size = 1
		}
		if !s.hasClock {
			r.Time = time.Duration(s.requests) * time.Second
		}
		if r.Site == len(s.sites) {
			if err := s.addSite(); err != nil {
				return err
			}
		}
		if r.File == s.files {
			s.files, s.distinct = s.files+1, s.distinct+r.Size
		}
		s.requests, s.requested = s.requests+1, s.requested+r.Size
	}
	return nil
}

func (s *source) addSite() (err error) {
	var site gridmodel.Site
	if s.oneSite {
		site, err = s.layout.onlyReader()
	} else {
		site, err = s.layout.reader(s.log.SiteName(len(s.sites)))
	}
	s.sites = append(s.sites, site)
	return err
}
