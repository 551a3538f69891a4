package trace

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A field is something that a table or a JSON object can say of a request.
type field int

const (
	fileField field = iota
	timeField
	dateField
	siteField
	sizeField
	jobField
	methodField
	statusField
	fieldCount
)

var fieldNames = [fieldCount]string{"file", "time", "date", "site", "size", "job", "method", "status"}

// clientHeaders name a site column that may hold clients.
var clientHeaders = strings.Fields(`client clientid clientip clientaddr ip ipaddress remoteaddr remoteip remotehost
	requestremoteip cip sourceip srcip`)

// synonyms lists each field's headers as squash writes them, the likeliest first.
var synonyms = [fieldCount][]string{
	fileField: strings.Fields(`file filename filepath fileid path object objectid objid objectkey objectname obj key
		url uri requesturi requesturl requestpath csuristem lfn blob resource item dataset`),
	timeField: strings.Fields(`timestamp time datetime ts epoch unixtime timelocal timeiso8601 eventtime accesstime
		accessedat clocktime when t`),
	dateField: {"date", "day"},
	siteField: slices.Concat(strings.Fields(`site sitename siteid node nodeid datacenter datacentre dc region location
		pop edge cluster`), clientHeaders, strings.Fields(`host hostname server`)),
	sizeField: strings.Fields(`size filesize objectsize objsize bytes length contentlength len bodybytessent bytessent
		responsesize scbytes nbytes`),
	jobField:    strings.Fields(`job jobid jobname task taskid`),
	methodField: strings.Fields(`method httpmethod requestmethod csmethod verb operation op`),
	statusField: strings.Fields(`status statuscode httpstatus scstatus`),
}

// vagueHeaders name the file only when no other column could.
var vagueHeaders = []string{"name", "id"}

// headerUnits lists the endings by which a header gives a unit, and the unit if it is not the default.
var headerUnits = [fieldCount][]struct{ ending, unit string }{
	timeField: {
		{"milliseconds", "ms"}, {"microseconds", "us"}, {"nanoseconds", "ns"}, {"seconds", "s"}, {"sec", "s"},
		{"millis", "ms"}, {"ms", "ms"}, {"us", "us"}, {"µs", "us"}, {"ns", "ns"}, {"utc", ""}, {"s", ""},
	},
	sizeField: {
		{"kib", "KiB"}, {"mib", "MiB"}, {"gib", "GiB"}, {"tib", "TiB"},
		{"kb", "kB"}, {"mb", "MB"}, {"gb", "GB"}, {"tb", "TB"},
		{"kilobytes", "kB"}, {"megabytes", "MB"}, {"gigabytes", "GB"}, {"bytes", ""}, {"b", ""},
	},
}

// squash keeps the letters and digits of a header, in lower case.
func squash(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header)
}

// cutUnit parts a squashed header, such as that of "Size (in KB)", from its unit.
func (f field) cutUnit(name string) (base, unit string) {
	for _, u := range headerUnits[f] {
		if base, ok := strings.CutSuffix(name, u.ending); ok {
			return strings.TrimSuffix(base, "in"), u.unit
		}
	}
	return name, ""
}

// rank says how well a squashed header fits f: the lower the better, and -1 for not at all.
func (f field) rank(name string) int {
	if i := slices.Index(synonyms[f], name); i >= 0 {
		return i
	}
	base, _ := f.cutUnit(name)
	if i := slices.Index(synonyms[f], base); i >= 0 {
		return len(synonyms[f]) + i
	}
	return -1
}

// columns binds fields to the headers of a table, or the keys of JSON objects.
type columns struct {
	headers []string
	names   []string        // the headers, squashed
	index   [fieldCount]int // -1 for a field that the log lacks
}

func bind(headers []string, chosen map[string]string) columns {
	c := columns{headers: headers}
	for _, header := range headers {
		c.names = append(c.names, squash(header))
	}
	for f := range fieldCount {
		c.index[f] = -1
		if want := chosen[fieldNames[f]]; want != "" {
			if c.index[f] = slices.Index(headers, want); c.index[f] < 0 && squash(want) != "" {
				c.index[f] = slices.Index(c.names, squash(want))
			}
		}
	}
	for f := range fieldCount {
		if _, isChosen := chosen[fieldNames[f]]; !isChosen {
			c.index[f] = c.best(f)
		}
	}
	_, isChosen := chosen[fieldNames[fileField]]
	unused := c.unused()
	if !c.has(fileField) && !isChosen && len(unused) == 1 && slices.Contains(vagueHeaders, squash(unused[0])) {
		c.index[fileField] = slices.Index(headers, unused[0])
	}
	return c
}

// best returns the free column that fits f best, or -1.
func (c *columns) best(f field) int {
	best := -1
	for i, name := range c.names {
		if rank := f.rank(name); rank >= 0 && c.free(i) && (best < 0 || rank < f.rank(c.names[best])) {
			best = i
		}
	}
	return best
}

func (c *columns) has(f field) bool { return c.index[f] >= 0 }
func (c *columns) free(i int) bool  { return !slices.Contains(c.index[:], i) }

// quoted returns the header of a field that the log has, for a message.
func (c *columns) quoted(f field) string { return quote(c.headers[c.index[f]]) }

func (c *columns) count() (n int) {
	for f := range fieldCount {
		if c.has(f) {
			n++
		}
	}
	return n
}

func (c *columns) unused() (headers []string) {
	for i, header := range c.headers {
		if header != "" && c.free(i) {
			headers = append(headers, header)
		}
	}
	return headers
}

// unit returns the unit that the header of f gives, if any.
func (c *columns) unit(f field) string {
	if !c.has(f) {
		return ""
	}
	_, unit := f.cutUnit(c.names[c.index[f]])
	return unit
}

// check refuses columns that cannot be read, and notes the choices that the user may want to change.
func (c *columns) check(chosen map[string]string, rep *report) error {
	var guesses []string
	for f, name := range fieldNames {
		i := c.index[f]
		switch {
		case i < 0 && chosen[name] != "":
			return fmt.Errorf("--column %s: there is no %s among %s", name, quote(chosen[name]), quoteAll(c.headers))
		case i < 0:
		case slices.Contains(c.headers[i+1:], c.headers[i]):
			return fmt.Errorf("two columns are named %s: rename one", quote(c.headers[i]))
		case chosen[name] == "" && (c.names[i] != name || c.best(field(f)) >= 0):
			guesses = append(guesses, name+"="+quote(c.headers[i]))
		}
	}
	if !c.has(fileField) {
		return fmt.Errorf("none of %s is known to name the file: choose with --column file=HEADER", quoteAll(c.headers))
	}
	if len(guesses) > 0 {
		rep.note(fmt.Sprintf("columns were read as %s; --column changes that", strings.Join(guesses, ", ")))
	}
	complete := (c.has(timeField) || c.has(dateField)) && c.has(siteField) && c.has(sizeField)
	if unused := c.unused(); len(unused) > 0 && !complete {
		rep.note(fmt.Sprintf("columns not read: %s; --column can name one as the time, site or size", quoteAll(unused)))
	}
	return nil
}
