// Package docpage writes measured tables into a page of the manual, below the text that people keep.
package docpage

import (
	"fmt"
	"os"
	"strings"

	"github.com/gridrep/gridrep/simharness/report"
)

// Rewrite puts what tail returns in the place of all that follows the marker in a Markdown file.
func Rewrite(path, marker string, tail func() (string, error)) error {
	if _, err := head(path, marker); err != nil { // before the long wait
		return err
	}
	text, err := tail()
	if err != nil {
		return err
	}
	kept, err := head(path, marker)
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(kept+"\n"+text), 0o666)
}

// head returns a file up to the end of its marker.
func head(path, marker string) (string, error) {
	data, err := os.ReadFile(path)
	before, _, found := strings.Cut(string(data), marker)
	if err == nil && !found {
		err = fmt.Errorf("%s lacks the line %s", path, marker)
	}
	return before + marker, err
}

// Table returns an empty line and a table in Markdown. Its cells are not escaped.
func Table(t report.Table) string {
	var b strings.Builder
	b.WriteString("\n|")
	for _, column := range t.Columns {
		fmt.Fprintf(&b, " %s |", column.Title)
	}
	b.WriteString("\n|" + strings.Repeat("---|", len(t.Columns)) + "\n")
	for _, row := range t.Rows {
		for _, cell := range row {
			fmt.Fprintf(&b, "| %s ", cell)
		}
		b.WriteString("|\n")
	}
	return b.String()
}
