// Results runs every policy on every built-in scenario and on a folder of traces, and writes the tables into a
// Markdown file, in the place of all that follows its marker line.
package main

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness/internal/docpage"
)

const (
	marker  = "<!-- The command above writes the rest of this page. -->"
	subject = "adaptive"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 3 {
		log.Fatal("usage: results PAGE TRACE...")
	}
	if err := docpage.Rewrite(os.Args[1], marker, func() (string, error) { return page(os.Args[2:]) }); err != nil {
		log.Fatal(err)
	}
}

func page(traces []string) (string, error) {
	times, usage, err := runScenarios()
	if err != nil {
		return "", err
	}
	moved, err := runTraces(traces)
	if err != nil {
		return "", err
	}
	var b strings.Builder
	section := func(title, text, table string) { fmt.Fprintf(&b, "\n## %s\n\n%s\n%s", title, text, table) }
	section("Job time", "Mean job time, with its 95% interval. The best of each column is in bold.",
		docpage.Table(times.byPolicy()))
	section("Network usage", "ENU, the transfers for each read, in the same runs.", docpage.Table(usage.byPolicy()))
	section("Traces", "Bytes moved, as a multiple of the lower bound, with 1%, 5% and 20% of the distinct files' bytes at "+
		"each site.", docpage.Table(moved.byPolicy()))
	section("Ingredients", "The change in job time, and in bytes moved over all traces, when one ingredient of `"+
		subject+"` is taken out.", docpage.Table(ingredients(times, moved)))
	return b.String(), nil
}

// variants returns the options of the subject, each of which takes an ingredient out.
func variants() (options []string) {
	for _, info := range strategy.All() {
		for _, o := range info.Options {
			if info.Name == subject {
				options = append(options, subject+"."+o.Name)
			}
		}
	}
	return options
}

// contenders returns every built-in policy, and the subject's variants under the names of their options.
func contenders(settings map[string]string) (all []policy.Factory, err error) {
	for _, name := range strategy.Names() {
		factory, err := strategy.ByName(name, settings)
		if err != nil {
			return nil, err
		}
		all = append(all, factory)
	}
	for _, option := range variants() {
		factory, err := strategy.ByName(subject, map[string]string{option: "true"})
		if err != nil {
			return nil, err
		}
		all = append(all, func() (policy.Policy, error) {
			p, err := factory()
			p.Name = option
			return p, err
		})
	}
	return all, nil
}
