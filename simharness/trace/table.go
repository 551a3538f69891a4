package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
)

// A table reads the rows below a header.
type table struct {
	header
	lines  *lines
	report *report
	cells  [][]byte
	long   []byte // a row of several lines
	rows   int64
}

func newTable(l *lines, sample []byte, h header, o Options, rep *report) (parser, error) {
	var usualMark DecimalMark
	if h.separator == ',' {
		usualMark = Point
	}
	if h.separator == noSeparator && h.line > 0 && h.columns.names[0] != fieldNames[fileField] && o.Format == "" {
		rep.note(fmt.Sprintf("line %d was read as a header; --log-format keys reads it as a file", h.line))
	}
	p, err := newRecords(&table{header: h, lines: l, report: rep},
		&table{header: h, lines: linesOf(sample), report: &report{}}, h.columns, usualMark, o, rep)
	if err != nil {
		return nil, rep.locate(h.line, err)
	}
	return p, nil
}

func (t *table) next(r *record) error {
	for {
		line, err := t.lines.next()
		switch {
		case err != nil:
			return err
		case t.lines.at < t.line:
			t.report.skip(skipTitle)
			continue
		case t.lines.at == t.line:
			continue
		}
		if err := t.split(line); err != nil {
			return err
		}
		filled, width := trimEmpty(t.cells), len(t.columns.headers)
		if len(filled) == 0 {
			continue
		}
		if cause := t.whyNoRequest(filled); cause != "" {
			t.report.skip(cause)
			continue
		}
		if len(t.cells) < width || len(filled) > width {
			return fmt.Errorf("the row has %d cells, not %d: it is cut short, or a cell with the separator in it lacks quotes",
				len(t.cells), width)
		}
		for f, i := range t.columns.index {
			if i >= 0 {
				r[f] = t.cells[i]
			}
		}
		t.rows++
		return nil
	}
}

// split sets t.cells to those of the row that starts with line.
func (t *table) split(line []byte) (err error) {
	cells, err := splitCells(t.cells[:0], line, t.separator)
	if errors.Is(err, errOpenQuote) {
		t.long = append(t.long[:0], line...)
	}
	for n := 1; errors.Is(err, errOpenQuote); n++ {
		if line, err = t.lines.following(); errors.Is(err, io.EOF) {
			return errOpenQuote
		} else if err != nil {
			return err
		}
		if t.long = append(append(t.long, '\n'), line...); n == maxRowLines || len(t.long) > maxLine {
			return fmt.Errorf("%w within the limit of %d lines and %dMiB", errOpenQuote, maxRowLines, maxLine>>20)
		}
		cells, err = splitCells(t.cells[:0], t.long, t.separator)
	}
	t.cells = cells
	return err
}

var (
	totalLabel = regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum):?$`)
	unitLabel  = regexp.MustCompile(`(?i)^[(\[]?(|-|s|sec|seconds|utc|b|bytes)[)\]]?$`)
)

// whyNoRequest knows the rows that people and programs put among the data.
func (t *table) whyNoRequest(cells [][]byte) string {
	c := &t.columns
	first := cells[0]
	switch {
	case len(c.headers) == 1:
		return "" // anything may be a file's name
	case t.line > 0 && slices.EqualFunc(cells, c.headers, func(a []byte, b string) bool { return string(a) == b }):
		return skipHeader
	case len(t.cells) == 1 && isComment(first):
		return skipRemark
	case t.rows == 0 && t.isUnits(cells):
		return skipRemark
	case len(first) == 0 || first[0]|0x20 != 't' && first[0]|0x20 != 's' && first[0]|0x20 != 'g':
		return ""
	case len(first) < len("sum") || !totalLabel.Match(first):
		return ""
	}
	if i := c.index[fileField]; c.index[timeField] == 0 || c.index[dateField] == 0 || i >= len(cells) || len(cells[i]) == 0 {
		return skipRemark
	}
	t.report.note("a row that may be a total was read as a request: remove it if it is one")
	return ""
}

// isUnits reports whether a row gives the default units of the time or the size, and nothing else.
func (t *table) isUnits(cells [][]byte) bool {
	named := func(f field) bool {
		i := t.columns.index[f]
		return i >= 0 && i < len(cells) && len(bytes.Trim(cells[i], "-")) > 0
	}
	return (named(timeField) || named(sizeField)) &&
		!slices.ContainsFunc(cells, func(cell []byte) bool { return !unitLabel.Match(cell) })
}
