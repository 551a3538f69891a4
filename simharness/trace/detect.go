package trace

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gridrep/gridrep/simharness/internal/textfile"
)

// newParser returns the parser for the format that the options name, or else the one that the first lines show.
func newParser(l *lines, o Options, rep *report) (parser, error) {
	sample, err := l.sample()
	if err != nil {
		return nil, err
	}
	top := topLines(sample)
	rep.Format = o.Format
	marked := len(top)
	if rep.Format == "" {
		rep.Format, marked = markedFormat(top)
	}
	if o.Format == "" && marked > 0 || o.Format == Table {
		// A header wins over the lines below it, in which a cell may hold JSON or a line of a server's log.
		h, found := findHeader(top, o.Columns)
		if found && (rep.Format == "" || h.line > 0 && h.line <= top[marked-1].number) {
			rep.Format = Table
			return newTable(l, sample, h, o, rep)
		}
	}
	switch rep.Format {
	case Web, S3:
		return newServer(l, rep), nil
	case JSONLines:
		return newJSONLines(l, sample, o, rep)
	case Keys:
		return keys{l}, nil
	}
	if err := whyNotKeys(sample, top, o, rep); err != nil {
		return nil, err
	}
	rep.Format = Keys
	return keys{l}, nil
}

func topLines(sample []byte) (top []topLine) {
	for l := linesOf(sample); len(top) < maxTitleLines; {
		line, err := l.next()
		if err != nil {
			break
		}
		top = append(top, topLine{l.at, bytes.Clone(line)})
	}
	return top
}

// jsonStart matches the start of an object, or of an array of objects, but not a key such as {6F96-19FF}.
var jsonStart = regexp.MustCompile(`^\s*(\[\s*)?(\{\s*"[^"]*"\s*:|[{\[]\s*$)`)

// markedFormat returns the format of the first line that can have just one, and that line's index.
func markedFormat(top []topLine) (Format, int) {
	for i, line := range top {
		if jsonStart.Match(line.text) && (i == 0 || len(bytes.TrimSpace(line.text)) > 1) {
			return JSONLines, i
		}
		if _, ok := splitWeb(line.text); ok {
			return Web, i
		}
		if _, ok := splitS3(line.text); ok {
			return S3, i
		}
	}
	return "", len(top)
}

// whyNotKeys refuses text that no other format has claimed, unless it looks like one file name a line. Any text could
// be read that way, and would then give a result that means nothing.
func whyNotKeys(sample []byte, top []topLine, o Options, rep *report) error {
	switch {
	case bytes.ContainsFunc(sample, textfile.IsBinary):
		return errors.New("this is binary data in no known format: --log-format or --encoding may name what it is")
	case len(sample) > maxLine:
		return rep.locate(1, errLongLine)
	case len(top) == 0:
		return errors.New("the log is empty")
	}
	line, separator, tabular := commonSeparator(top)
	if tabular && separator != ' ' || o.Format == Table || len(o.Columns) > 0 {
		if !tabular {
			separator = noSeparator
		}
		h := line.asHeader(separator, o.Columns)
		err := h.columns.check(o.Columns, rep)
		if err == nil {
			err = errors.New("no line is clearly the header: remove those above it")
		}
		return rep.locate(line.number,
			fmt.Errorf("%w (with no header, --column file=NUMBER; for one name a line, --log-format keys)", err))
	}
	if logged := slices.DeleteFunc(slices.Clone(top), isNameLike); 2*len(logged) > len(top) {
		return rep.locate(logged[0].number, fmt.Errorf(
			"%s is in no known format: number its columns with --column file=NUMBER, "+
				"or read each line as a name with --log-format keys",
			quote(logged[0].text)))
	}
	isSpaced := func(l topLine) bool { return bytes.ContainsAny(bytes.TrimSpace(l.text), separators) }
	if spaced := slices.IndexFunc(top, isSpaced); spaced >= 0 {
		rep.note("each whole line was read as a file's name, separators and all, as in " + quote(top[spaced].text))
	}
	return nil
}

// loggedWord matches a number, a date or a time of day.
var loggedWord = regexp.MustCompile(`^\[?[0-9][0-9.:/TZ+-]*\]?$`)

// isNameLike reports whether a line may be a name, and not words and numbers that some program logged.
func isNameLike(l topLine) bool {
	words := bytes.FieldsFunc(l.text, func(r rune) bool { return strings.ContainsRune(separators, r) })
	numbers := len(slices.DeleteFunc(slices.Clone(words), func(word []byte) bool { return !loggedWord.Match(word) }))
	return numbers < 2 && !bytes.HasPrefix(bytes.TrimSpace(l.text), []byte("<"))
}
