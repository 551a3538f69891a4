package trace

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/gridrep/gridrep/simharness/internal/textfile"
)

// A server parses a log that a server wrote. A stray bad line is counted, and is no error.
type server struct {
	lines  *lines
	report *report
	split  func(line []byte) (serverLine, bool)
	clock  clock
	name   []byte
	bad    int
}

func newServer(l *lines, rep *report) *server {
	rep.HasTime, rep.HasSites, rep.HasSizes, rep.SiteBy = true, true, true, ByHash
	s := &server{lines: l, report: rep, split: splitWeb, clock: clock{layout: "02/Jan/2006:15:04:05 -0700"}}
	if rep.Format == S3 {
		s.split = splitS3
	}
	return s
}

func (s *server) next(e *entry) error {
	for {
		line, err := s.lines.next()
		var skip string
		switch {
		case errors.Is(err, errLongLine):
			if err := s.lines.dropRest(); err != nil {
				return err
			}
		case err != nil:
			return err
		default:
			skip, err = s.parse(line, e)
		}
		switch {
		case err != nil:
			if err := s.passOver(err); err != nil {
				return err
			}
		case skip != "":
			s.report.skip(skip)
		default:
			return nil
		}
	}
}

func (s *server) parse(line []byte, e *entry) (skip string, err error) {
	l, ok := s.split(line)
	if ok && l.skip != "" {
		return l.skip, nil
	}
	s.name = append(s.name[:0], l.host...)
	if s.report.Format == S3 {
		s.name = append(s.name, '/')
	}
	s.name = append(s.name, l.path...)
	if !ok || bytes.ContainsFunc(s.name, textfile.IsBinary) || bytes.ContainsFunc(l.client, textfile.IsBinary) {
		return "", fmt.Errorf("not in the %s log format: %s", s.report.Format, quote(line))
	}
	e.site, e.file, e.size = l.client, s.name, l.size
	if e.time, err = s.clock.fixedDate(l.stamp); err != nil {
		return "", err
	}
	return "", nil
}

// passOver counts a bad line. It fails when such lines are no longer strays.
func (s *server) passOver(cause error) error {
	s.report.skip(skipBad)
	if s.bad++; s.bad <= maxSamples {
		s.report.BadLines = append(s.report.BadLines, s.report.locate(s.lines.at, cause))
	}
	if s.bad > maxBadLines && s.bad > s.lines.count/2 {
		return fmt.Errorf("most lines are bad, so --log-format may need another format; this one: %w", cause)
	}
	return nil
}
