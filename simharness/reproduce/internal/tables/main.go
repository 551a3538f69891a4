// Tables reruns the papers, and writes the verdicts into a Markdown file, in the place of all that follows
// its marker line.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strings"

	"github.com/gridrep/gridrep/simharness/internal/docpage"
	"github.com/gridrep/gridrep/simharness/reproduce"
)

const marker = "<!-- go generate ./simharness/reproduce writes the rest of this page. -->"

func main() {
	log.SetFlags(0)
	quick := flag.Bool("quick", false, "make the quick run, and say so on the page")
	if flag.Parse(); flag.NArg() != 1 {
		log.Fatal("usage: tables [-quick] FILE")
	}
	if err := docpage.Rewrite(flag.Arg(0), marker, func() (string, error) { return verdicts(*quick) }); err != nil {
		log.Fatal(err)
	}
}

func verdicts(quick bool) (string, error) {
	r, err := reproduce.Run(context.Background(), reproduce.Options{Quick: quick})
	if err != nil {
		return "", err
	}
	command := "gridrep reproduce"
	if quick {
		command += " --quick"
	}
	var text strings.Builder
	text.WriteString("\n## Verdicts\n" + docpage.Table(r.Tally()))
	for _, s := range r.Studies {
		fmt.Fprintf(&text, "\n## %s\n\n`%s %s`, seeds 1 to %d. Assumed:\n\n- %s\n",
			s.Title, command, s.Paper, s.Seeds, strings.Join(s.Assumptions, "\n- "))
		for _, table := range s.Tables() {
			fmt.Fprintf(&text, "\n### %s%s\n%s",
				strings.ToUpper(table.Title[:1]), table.Title[1:], docpage.Table(table))
		}
	}
	return text.String(), nil
}
