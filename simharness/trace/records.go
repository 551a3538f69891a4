package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
)

// A record holds the text of each field, from a row of a table or a JSON object.
type record [fieldCount][]byte

// A recordReader fills r, with text that is valid until the next call.
type recordReader interface {
	next(r *record) error
}

// records is the parser for tables and JSON Lines. It turns the text of fields into values.
type records struct {
	reader   recordReader
	columns  columns
	report   *report
	clock    clock
	mark     DecimalMark
	sizeUnit string
	joinDate bool // the date and the time of day are in two columns

	record record
	joined []byte
	sum    gridmodel.Bytes
}

// newRecords learns the log's habits from a second reader, which reads a sample of it. Where the sample does not show
// the decimal mark, it is usualMark.
func newRecords(reader, sample recordReader, c columns, usualMark DecimalMark, o Options, rep *report) (parser, error) {
	if err := c.check(o.Columns, rep); err != nil {
		return nil, err
	}
	rep.HasTime = c.has(timeField) || c.has(dateField)
	rep.HasSites, rep.HasSizes, rep.HasJobs = c.has(siteField), c.has(sizeField), c.has(jobField)
	p := &records{reader: reader, columns: c, report: rep, sizeUnit: c.unit(sizeField)}

	var times, sizes [][]byte
	origins := map[string]bool{}
	for r := &p.record; sample.next(r) == nil; { // the other reader reports a fault when it gets there
		if len(sizes) == 0 {
			p.joinDate = c.has(dateField) && isTimeOfDay(r[timeField])
		}
		if rep.HasTime {
			times = append(times, bytes.Clone(p.timeText()))
		}
		sizes = append(sizes, bytes.Clone(r[sizeField]))
		origins[string(r[siteField])] = true
	}
	if c.has(timeField) && c.has(dateField) && !p.joinDate {
		rep.note(fmt.Sprintf("times were read from %s, not %s; --column changes that",
			c.quoted(timeField), c.quoted(dateField)))
	}
	if rep.HasSites {
		rep.SiteBy = usualRule(c.names[c.index[siteField]], origins)
	}
	p.mark = cmp.Or(o.Decimal, p.learnMark(times, sizes, usualMark))
	unit := cmp.Or(o.TimeUnit, TimeUnit(c.unit(timeField)))
	if serial, _ := (&clock{mark: cmp.Or(p.mark, Point)}).serialDates(times); serial && unit == "" && !c.has(timeField) {
		unit = Days
		rep.note("dates were read as a spreadsheet's serial dates; --time-unit names another unit")
	}
	var err error
	p.clock, err = newClock(times, unit, o.DateOrder, p.mark, rep)
	return p, err
}

// usualRule hashes a column of clients if they are addresses, or too many to be sites.
func usualRule(header string, origins map[string]bool) SiteRule {
	const mostSites = 64
	if !slices.Contains(clientHeaders, header) {
		return ByName
	}
	for origin := range origins {
		if _, isAddress := parseAddress(origin); isAddress || len(origins) > mostSites {
			return ByHash
		}
	}
	return ByName
}

// learnMark returns the decimal mark that the numbers agree on, and none if they disagree.
func (p *records) learnMark(times, sizes [][]byte, usual DecimalMark) DecimalMark {
	seen := map[DecimalMark]bool{}
	for _, cell := range times {
		if bytes.ContainsAny(cell, ".,") && !bytes.ContainsAny(cell, ":/") {
			seen[parseNumeral(cell).mark()] = true
		}
	}
	// Whole bytes have a fraction of zeros in every row or in none. So beside 512, the comma of 1,000 parts thousands.
	isWhole := func(cell []byte) bool { n, ok := digits(cell); return ok && n > 0 }
	bare := p.sizeUnit == "" && slices.ContainsFunc(sizes, isWhole)
	for _, cell := range sizes {
		if !bytes.ContainsAny(cell, ".,") {
			continue
		}
		switch mark := sizeNumeral(cell, p.sizeUnit).mark(); {
		case mark == "" && bare && bytes.HasSuffix(cell, []byte(",000")):
			seen[Point] = true
		case mark == "" && bare && bytes.HasSuffix(cell, []byte(".000")):
			seen[Comma] = true
		default:
			seen[mark] = true
		}
	}
	switch {
	case seen[Point] && seen[Comma]:
		return ""
	case seen[Point]:
		return Point
	case seen[Comma]:
		return Comma
	}
	return usual
}

func (p *records) timeText() []byte {
	r := &p.record
	switch {
	case p.joinDate:
		p.joined = append(append(append(p.joined[:0], r[dateField]...), ' '), r[timeField]...)
		return p.joined
	case p.columns.has(timeField):
		return r[timeField]
	}
	return r[dateField]
}

func (p *records) next(e *entry) error {
	for r := &p.record; ; {
		if err := p.reader.next(r); err != nil {
			return err
		}
		switch status := r[statusField]; {
		case len(r[methodField]) > 0 && isNoRead(r[methodField]):
			p.report.skip(skipMethod)
		case len(status) == 3 && isStatus(status) && string(status) != "200":
			p.report.skip(skipStatus)
		default:
			if err := p.convert(e); err != nil || !p.sumsUp(e) {
				return err
			}
			p.report.skip(skipRemark)
		}
	}
}

// sumsUp knows a row of totals that could pass for a request: its size is that of all the rows above.
func (p *records) sumsUp(e *entry) bool {
	if p.report.Format == Table && p.report.HasSizes && isTotal(e.file) {
		if e.size == p.sum {
			return true
		}
		p.report.note(quote(e.file) + " was read as a file's name: remove the row if it holds totals")
	}
	p.sum += e.size
	return false
}

// noReads are the methods and operations that are known not to read a file.
var noReads = bytes.Fields([]byte(`PUT POST DELETE HEAD OPTIONS PATCH CONNECT LIST
	WRITE W SET ADD CREATE UPDATE REMOVE`))

func isNoRead(method []byte) bool {
	return slices.ContainsFunc(noReads, func(known []byte) bool { return bytes.EqualFold(known, method) })
}

func (p *records) convert(e *entry) (err error) {
	r := &p.record
	for _, f := range [...]field{fileField, timeField, siteField, sizeField} {
		if len(r[f]) == 0 && p.columns.has(f) {
			return p.missing(f)
		}
	}
	if e.file, e.site, e.job = r[fileField], r[siteField], r[jobField]; string(e.job) == "-" {
		e.job = nil
	}
	if p.report.HasSizes {
		if e.size, err = parseSize(r[sizeField], p.sizeUnit, p.mark); err != nil {
			return err
		}
	}
	if p.report.HasTime {
		e.time, err = p.clock.parse(p.timeText())
	}
	return err
}

func (p *records) missing(f field) error {
	if f == fileField {
		return fmt.Errorf("%s has no value", p.columns.quoted(f))
	}
	return fmt.Errorf("%s has no value: fill it in, or leave the column unread with --column %s=",
		p.columns.quoted(f), fieldNames[f])
}
