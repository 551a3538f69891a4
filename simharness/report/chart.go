package report

import (
	"cmp"
	"encoding/base64"
	"html/template"
	"io"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
)

// Chart is a block that is a picture: [Bars], [Curves] or [GridMap]. In a page it has a layout for wide screens,
// one for narrow ones, and a link that saves it.
type Chart interface {
	Block
	// WriteSVG writes the chart as a file of its own.
	WriteSVG(w io.Writer) error
}

var _ = []Chart{Bars{}, Curves{}, GridMap{}}

// The widths of a chart, in CSS pixels.
const (
	wide   vg.Length = 760
	narrow vg.Length = 350
)

// drawing is what each kind of chart does for itself.
type drawing interface {
	// svg returns an svg element of the given width.
	svg(width vg.Length) (string, error)
}

const xmlHeader = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

func writeSVG(w io.Writer, d drawing) error {
	svg, err := d.svg(wide)
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xmlHeader+svg)
	return err
}

type chartView struct {
	Wide, Narrow template.HTML
	File         string
	Link         template.URL
}

func viewChart(title string, d drawing) (blockView, error) {
	large, err := d.svg(wide)
	if err != nil {
		return blockView{}, err
	}
	small, err := d.svg(narrow)
	// The template may trust these: a sheet escapes all the text that goes on it.
	return blockView{Chart: &chartView{
		Wide:   template.HTML(large),
		Narrow: template.HTML(small),
		File:   fileName(title),
		Link:   template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString([]byte(xmlHeader+large))),
	}}, err
}

// fileName makes a file name of a title's first words.
func fileName(title string) string {
	words := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	name := []rune(strings.Join(words, "-"))
	return cmp.Or(string(name[:min(len(name), 60)]), "chart") + ".svg"
}
