package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// jsonLines reads one object a line. The key of a nested value is its path, such as request.uri.
type jsonLines struct {
	lines   *lines
	report  *report
	columns columns
	path    []byte
}

func newJSONLines(l *lines, sample []byte, o Options, rep *report) (parser, error) {
	var keys []string
	seen := map[string]bool{}
	collect := func(key, _ []byte) {
		if !seen[string(key)] && len(keys) < maxColumns {
			seen[string(key)], keys = true, append(keys, string(key))
		}
	}
	survey := &jsonLines{lines: linesOf(sample), report: &report{}}
	err := survey.walkLine(collect)
	first := survey.lines.at
	if len(sample) > maxLine && !bytes.HasPrefix(bytes.TrimSpace(sample), []byte("[")) {
		err = errLongLine
	}
	if errors.Is(err, io.EOF) {
		return nil, rep.whyEmpty()
	} else if err != nil {
		return nil, rep.locate(first, err)
	}
	for err == nil { // a later fault is reported when it is read
		err = survey.walkLine(collect)
	}
	c := bind(keys, o.Columns)
	p, err := newRecords(&jsonLines{lines: l, report: rep, columns: c},
		&jsonLines{lines: linesOf(sample), report: &report{}, columns: c}, c, Point, o, rep)
	if err != nil {
		return nil, rep.locate(first, err)
	}
	return p, nil
}

func (j *jsonLines) next(r *record) error {
	*r = record{}
	return j.walkLine(func(key, value []byte) {
		for f, i := range j.columns.index {
			if i >= 0 && string(key) == j.columns.headers[i] {
				r[f] = bytes.TrimSpace(scalar(value))
			}
		}
	})
}

// walkLine calls visit for each string, number and literal of the next object that is not in an array.
func (j *jsonLines) walkLine(visit func(key, value []byte)) error {
	line, err := j.lines.next()
	for ; err == nil && isComment(line); line, err = j.lines.next() {
		j.report.skip(skipRemark)
	}
	if err != nil {
		return err
	}
	line = bytes.TrimSuffix(bytes.TrimSpace(line), []byte(","))
	switch {
	case bytes.HasPrefix(line, []byte("[")):
		return errors.New("this is a JSON array, not one object a line: convert it with jq -c '.[]'")
	case string(line) == "{":
		return errors.New("this JSON object spans several lines: jq -c puts it on one")
	case !bytes.HasPrefix(line, []byte("{")):
		return fmt.Errorf("%s is not a JSON object", quote(line))
	case !json.Valid(line):
		return fmt.Errorf("bad JSON: %w", json.Unmarshal(line, new(json.RawMessage)))
	}
	return j.walk(line, visit)
}

// walk goes through an object that encoding/json has found valid. Decoding it there would take several times as long,
// and allocate for every key.
func (j *jsonLines) walk(s []byte, visit func(key, value []byte)) error {
	var prefix [maxDepth + 1]int // the length of the path up to each open object's keys
	depth, arrays := 0, 0
	j.path = j.path[:0]
	for len(s) > 0 {
		var token []byte
		switch token, s = cutToken(s); token[0] {
		case '{', '[':
			if depth++; depth > maxDepth {
				return fmt.Errorf("the JSON is nested deeper than the limit of %d", maxDepth)
			}
			if token[0] == '[' {
				arrays++
			} else if depth > 1 {
				j.path = append(j.path, '.')
			}
			prefix[depth] = len(j.path)
		case ']':
			depth, arrays = depth-1, arrays-1
		case '}':
			depth--
		case ',', ':', ' ', '\t':
		default:
			if s = bytes.TrimLeft(s, " \t"); s[0] == ':' {
				j.path = append(j.path[:prefix[depth]], scalar(token)...)
			} else if arrays == 0 && len(j.path) <= maxKeyPath {
				visit(j.path, token)
			}
		}
	}
	return nil
}

// cutToken cuts off a string, a number, a literal, or one other character.
func cutToken(s []byte) (token, rest []byte) {
	end := 1
	switch s[0] {
	case '{', '}', '[', ']', ',', ':', ' ', '\t':
	case '"':
		for ; s[end] != '"'; end++ {
			if s[end] == '\\' {
				end++
			}
		}
		end++
	default:
		end = bytes.IndexAny(s, ",}] \t")
	}
	return s[:end], s[end:]
}

// scalar returns the text of a valid token, and none for null.
func scalar(token []byte) []byte {
	switch {
	case string(token) == "null":
		return nil
	case token[0] != '"':
		return token
	case bytes.IndexByte(token, '\\') < 0:
		return token[1 : len(token)-1]
	}
	var s string
	_ = json.Unmarshal(token, &s) // cannot fail on a valid string
	return []byte(s)
}
