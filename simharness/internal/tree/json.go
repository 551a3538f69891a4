package tree

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// parseJSON reads JSON by its own rules: YAML parsers lack some of its escapes, and place its faults badly.
func parseJSON(source *Source, text string) (*Node, error) {
	if bad, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(struct{}))); ok {
		at := Place{source, 1 + strings.Count(text[:max(bad.Offset-1, 0)], "\n")}
		if strings.Contains(bad.Error(), "max depth") {
			return nil, tooDeep(at)
		}
		if strings.Contains(bad.Error(), "character '/'") {
			return nil, at.Errorf("not valid JSON: it has no comments; delete this one, or write YAML")
		}
		return nil, at.Errorf("not valid JSON: %w", bad)
	}
	r := jsonReader{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, at: Place{source, 1}}
	r.UseNumber()
	return r.value(0)
}

type jsonReader struct {
	*json.Decoder
	text   string
	at     Place
	offset int64 // how far into text the lines are counted
}

func (r *jsonReader) value(depth int) (*Node, error) {
	token, err := r.Token()
	r.at.Line += strings.Count(r.text[r.offset:r.InputOffset()], "\n")
	r.offset = r.InputOffset()
	if err != nil {
		return nil, r.at.Errorf("not valid JSON: %w", err)
	}
	if depth > maxDepth {
		return nil, tooDeep(r.at)
	}
	n := &Node{Place: r.at}
	switch token {
	case nil:
		n.Kind = Null
	case json.Delim('['):
		n.Kind = List
	case json.Delim('{'):
		n.Kind = Map
	default:
		n.Text = fmt.Sprint(token)
	}
	if n.Kind < List {
		return n, nil
	}
	for r.More() {
		kid, err := r.value(depth + 1)
		if err != nil {
			return nil, err
		}
		n.Add(kid)
	}
	_, err = r.value(depth) // the closing bracket
	return n, err
}
