package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/gridrep/gridrep/policy/strategy"
	"github.com/gridrep/gridrep/simharness/report"
)

// A board holds one measure, of which less is better, for every policy in every case.
type (
	board  []column
	column struct {
		title string
		cases []scores
	}
	scores map[string]score // by policy
	score  struct {
		value float64
		shown string
	}
)

// bestOther returns the least value of the built-in policies but the subject.
func (s scores) bestOther() float64 {
	best := math.Inf(1)
	for _, name := range strategy.Names() {
		if name != subject {
			best = min(best, s[name].value)
		}
	}
	return best
}

// geometricMean returns that of a ratio over all cases.
func (b board) geometricMean(ratio func(scores) float64) float64 {
	sum, n := 0.0, 0.0
	for _, col := range b {
		for _, s := range col.cases {
			sum, n = sum+math.Log(ratio(s)), n+1
		}
	}
	return math.Exp(sum / n)
}

func (b board) header(first, last string) (t report.Table) {
	t.Columns = []report.Column{{Title: first}}
	for _, col := range b {
		t.Columns = append(t.Columns, report.Column{Title: col.title})
	}
	t.Columns = append(t.Columns, report.Column{Title: last})
	return t
}

func (b board) row(first string, show func(scores) string, last string) []report.Cell {
	cells := []report.Cell{report.Text(first)}
	for _, col := range b {
		var parts []string
		for _, s := range col.cases {
			parts = append(parts, show(s))
		}
		cells = append(cells, report.Text(strings.Join(parts, ", ")))
	}
	return append(cells, report.Text(last))
}

// byPolicy has a row for each policy, which ends with its mean ratio to the best; and one for the subject's lead.
func (b board) byPolicy() report.Table {
	t := b.header("policy", "to the best (geometric mean)")
	best := func(s scores) float64 { return min(s.bestOther(), s[subject].value) }
	for _, name := range strategy.Names() {
		t.Add(b.row("`"+name+"`", func(s scores) string {
			if s[name].value == best(s) {
				return "**" + s[name].shown + "**"
			}
			return s[name].shown
		}, fmt.Sprintf("%.3f", b.geometricMean(func(s scores) float64 { return s[name].value / best(s) })))...)
	}
	lead := func(s scores) float64 { return s[subject].value / s.bestOther() }
	t.Add(b.row("`"+subject+"` to the best other", func(s scores) string { return fmt.Sprintf("%.3f", lead(s)) },
		fmt.Sprintf("%.3f", b.geometricMean(lead)))...)
	return t
}

func ingredients(times, moved board) report.Table {
	t := times.header("option", "traces")
	percent := func(ratio float64) string { return fmt.Sprintf("%+.1f%%", 100*(ratio-1)) }
	for _, option := range variants() {
		change := func(s scores) float64 { return s[option].value / s[subject].value }
		t.Add(times.row("`"+option+"`", func(s scores) string { return percent(change(s)) },
			percent(moved.geometricMean(change)))...)
	}
	return t
}
