package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"io"
)

// Page is a report in one HTML file, which holds no script and loads nothing from outside.
type Page struct {
	Title      string
	Conclusion string // what the reader should take away; the page opens with it
	Sections   []Section

	// The page ends with what remakes it. Empty fields are left out.
	Command string
	Seeds   string // such as "1 to 10"
	Version string

	_ struct{}
}

// Section is a heading and what stands under it.
type Section struct {
	Title  string
	Blocks []Block
	_      struct{}
}

// Add appends a section.
func (p *Page) Add(title string, blocks ...Block) {
	p.Sections = append(p.Sections, Section{Title: title, Blocks: blocks})
}

//go:embed page.html
var pageTemplate string

// WriteHTML writes the page. When a block is faulty it writes nothing.
func (p Page) WriteHTML(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{"text": Printable, "view": Block.view}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	var b bytes.Buffer
	if err := t.Execute(&b, p); err != nil {
		return err
	}
	_, err = b.WriteTo(w)
	return err
}

// blockView is a block as the template takes it. One field is set.
type blockView struct {
	Paragraph string
	List      []string
	Table     *tableView
	Chart     *chartView
}

type tableView struct {
	Title string
	Head  []cellView
	Rows  [][]cellView
}

type cellView struct {
	Text  string
	Class string
}

func (p Paragraph) view() (blockView, error) { return blockView{Paragraph: string(p)}, nil }

func (l List) view() (blockView, error) { return blockView{List: l}, nil }

// proseWidth is the length from which the text of a cell may wrap.
const proseWidth = 24

func (t Table) view() (blockView, error) {
	const figureSpace = "\u2007" // as wide as a digit
	columns, err := t.align(figureSpace, "")
	if err != nil {
		return blockView{}, err
	}
	rows := make([][]cellView, 1+len(t.Rows))
	for _, column := range columns {
		for r, line := range column.lines {
			cell := cellView{Text: line}
			switch {
			case column.bare[r]:
				cell.Class = "number bare"
			case column.numeric:
				cell.Class = "number"
			case width(line) >= proseWidth:
				cell.Class = "prose"
			}
			rows[r] = append(rows[r], cell)
		}
	}
	return blockView{Table: &tableView{Title: t.Title, Head: rows[0], Rows: rows[1:]}}, nil
}
