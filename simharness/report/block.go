package report

import (
	"io"
	"strings"
)

// Block is a part of a report: a [Paragraph], a [List], a [Table] or a [Chart].
type Block interface {
	// text returns whole lines for a terminal, or nothing.
	text() (string, error)
	// view returns what the page's template shows.
	view() (blockView, error)
}

// Paragraph is plain text.
type Paragraph string

// List is a list with bullets.
type List []string

// WriteText writes the blocks for a terminal, with an empty line between them. Charts are left out.
func WriteText(w io.Writer, blocks ...Block) error {
	var parts []string
	for _, block := range blocks {
		text, err := block.text()
		if err != nil {
			return err
		}
		if text != "" {
			parts = append(parts, text)
		}
	}
	_, err := io.WriteString(w, strings.Join(parts, "\n"))
	return err
}

func (p Paragraph) text() (string, error) {
	if p == "" {
		return "", nil
	}
	return Printable(string(p)) + "\n", nil
}

func (l List) text() (string, error) {
	var b strings.Builder
	for _, item := range l {
		b.WriteString("- " + Printable(item) + "\n")
	}
	return b.String(), nil
}
