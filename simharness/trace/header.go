package trace

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// separators are those that a table may have, the likeliest first.
const separators = ",\t;| "

// A header says how a table is laid out.
type header struct {
	line      int // 0 in a table that has none
	separator byte
	columns   columns
}

// A topLine is one of the first lines of a log that are not blank.
type topLine struct {
	number int
	text   []byte
}

// cells returns none if the line cannot be split.
func (l topLine) cells(separator byte) [][]byte {
	cells, _ := splitCells(nil, l.text, separator)
	return cells
}

func (l topLine) asHeader(separator byte, chosen map[string]string) header {
	var headers []string
	for _, cell := range trimEmpty(l.cells(separator)) {
		headers = append(headers, string(cell))
	}
	return header{line: l.number, separator: separator, columns: bind(headers, chosen)}
}

// findHeader returns the line that names the most fields, the file among them. So a title or a line of export details
// loses to the header below it.
func findHeader(top []topLine, chosen map[string]string) (best header, found bool) {
	if _, err := strconv.Atoi(chosen[fieldNames[fileField]]); err == nil && len(top) > 0 {
		return numberedHeader(top, chosen), true
	}
	for _, group := range []string{separators[:4], " " + string(noSeparator)} {
		for i, line := range top {
			for _, separator := range []byte(group) {
				if separator != noSeparator && len(line.cells(separator)) < 2 {
					continue
				}
				h := line.asHeader(separator, chosen)
				if h.columns.has(fileField) && (!found || h.columns.count() > best.columns.count()) && h.fits(top, i) {
					best, found = h, true
				}
			}
		}
		if found {
			return best, true
		}
	}
	return header{}, false
}

// fits tells a header at top[i] from data or prose that happens to hold a header's word.
func (h header) fits(top []topLine, i int) bool {
	c := &h.columns
	if c.count() > 1 && h.separator != ' ' {
		return true
	}
	if strings.ContainsAny(c.headers[c.index[fileField]], `/\.:`) {
		return false
	}
	afterGap := i > 0 && top[i-1].number < h.line-1
	if h.separator == noSeparator {
		isName := func(l topLine) bool { return !isComment(l.text) && !bytes.ContainsAny(l.text, separators+"=") }
		return !slices.ContainsFunc(top[:i], isName) || i == 1 && afterGap
	}
	width := len(top[i].cells(h.separator))
	differs := func(l topLine) bool { return len(l.cells(h.separator)) != width }
	likeAbove := i > 0 && !afterGap && len(trimEmpty(top[i-1].cells(h.separator))) == width
	below := top[i+1 : min(i+3, len(top))]
	likeBelow := len(below) == 0 && i == 0 || len(slices.DeleteFunc(slices.Clone(below), differs)) > 0
	return !likeAbove && likeBelow && (h.separator != ' ' || c.count() > 1)
}

// numberedHeader lays out a table with no header, whose columns the user gave by number.
func numberedHeader(top []topLine, chosen map[string]string) header {
	line, separator, ok := commonSeparator(top)
	if !ok {
		separator = noSeparator
	}
	var headers []string
	for i := range line.cells(separator) {
		headers = append(headers, strconv.Itoa(i+1))
	}
	return header{separator: separator, columns: bind(headers, chosen)}
}

// commonSeparator returns a separator that cuts most lines into equally many cells, and the first such line.
func commonSeparator(top []topLine) (topLine, byte, bool) {
	for _, separator := range []byte(separators) {
		widths := make([]int, len(top))
		counts := map[int]int{}
		for i, line := range top {
			widths[i] = len(line.cells(separator))
			counts[widths[i]]++
		}
		if i := slices.IndexFunc(widths, func(w int) bool { return w > 1 && 3*counts[w] >= 2*len(top) }); i >= 0 {
			return top[i], separator, true
		}
	}
	return top[0], 0, false
}
