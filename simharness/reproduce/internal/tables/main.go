// Tables reruns the papers, and writes the verdicts into a Markdown file, in the place of all that follows
// its marker line.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/gridrep/gridrep/simharness/report"
	"github.com/gridrep/gridrep/simharness/reproduce"
)

const marker = "<!-- go generate ./simharness/reproduce writes the rest of this page. -->"

func main() {
	log.SetFlags(0)
	quick := flag.Bool("quick", false, "make the quick run, and say so on the page")
	if flag.Parse(); flag.NArg() != 1 {
		log.Fatal("usage: tables [-quick] FILE")
	}
	if err := rewrite(flag.Arg(0), *quick); err != nil {
		log.Fatal(err)
	}
}

func rewrite(path string, quick bool) error {
	if _, err := head(path); err != nil { // before the long wait
		return err
	}
	r, err := reproduce.Run(context.Background(), reproduce.Options{Quick: quick})
	if err != nil {
		return err
	}
	text, err := head(path)
	if err != nil {
		return err
	}
	command := "gridrep reproduce"
	if quick {
		command += " --quick"
	}
	text += "\n\n## Verdicts\n" + markdown(r.Tally())
	for _, s := range r.Studies {
		text += fmt.Sprintf("\n## %s\n\n`%s %s`, seeds 1 to %d. Assumed:\n\n- %s\n",
			s.Title, command, s.Paper, s.Seeds, strings.Join(s.Assumptions, "\n- "))
		for _, table := range s.Tables() {
			text += "\n### " + strings.ToUpper(table.Title[:1]) + table.Title[1:] + "\n" + markdown(table)
		}
	}
	return os.WriteFile(path, []byte(text), 0o666)
}

// head returns a file up to the end of its marker.
func head(path string) (string, error) {
	data, err := os.ReadFile(path)
	before, _, found := strings.Cut(string(data), marker)
	if err == nil && !found {
		err = fmt.Errorf("%s lacks the line %s", path, marker)
	}
	return before + marker, err
}

func markdown(t report.Table) string {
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
