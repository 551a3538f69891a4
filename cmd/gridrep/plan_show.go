package main

import (
	"fmt"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/simharness/report"
)

type planJSON struct {
	Actions []planLine `json:"actions"`
	Unmet   []planLine `json:"unmet"`
	Waiting []planLine `json:"waiting"`
	Refused []planLine `json:"refused"`
	Log     *logUse    `json:"log,omitempty"`
}

// planLine is a task, a need or a refusal.
type planLine struct {
	Kind   string           `json:"kind,omitempty"`
	File   string           `json:"file"` // empty for a need of a site
	From   string           `json:"from,omitempty"`
	Site   string           `json:"site,omitempty"`
	Size   *gridmodel.Bytes `json:"size,omitempty"`
	Reason string           `json:"reason"`
}

func planLines[T any](items []T, line func(T) planLine) []planLine {
	lines := make([]planLine, len(items))
	for i, item := range items {
		lines[i] = line(item)
	}
	return lines
}

func taskLine(t engine.Task) planLine {
	return planLine{t.Kind.String(), t.File, t.From, t.Site, &t.Size, t.Reason.String()}
}

func needLine(n engine.Need) planLine {
	return planLine{File: n.File, Site: n.Site, Reason: fmt.Sprintf("%v: %v", n.Reason, n.Obstacle)}
}

func refusalLine(r engine.Refusal) planLine {
	return planLine{Kind: r.Kind.String(), File: r.File, Site: r.Site, Reason: r.Reason.String()}
}

var planColumns = []report.Column{
	{Title: "kind"}, {Title: "file"}, {Title: "from"}, {Title: "site"}, {Title: "size"}, {Title: "reason"},
}

// cells returns l under planColumns.
func (l planLine) cells() []report.Cell {
	var size report.Cell
	if l.Size != nil {
		size = report.Bytes.Cell(float64(*l.Size))
	}
	return []report.Cell{
		report.Text(l.Kind), report.Text(l.File), report.Text(l.From), report.Text(l.Site), size, report.Text(l.Reason),
	}
}

func (p plan) output() output {
	j := planJSON{
		Actions: planLines(p.now, taskLine), Unmet: planLines(p.unmet, needLine),
		Waiting: planLines(p.waiting, taskLine), Refused: planLines(p.refused, refusalLine), Log: p.log,
	}
	flat := report.Table{Columns: slices.Concat([]report.Column{{Title: "status"}}, planColumns)}
	statuses := []string{"now", "waiting", "unmet", "refused"}
	for i, lines := range [][]planLine{j.Actions, j.Waiting, j.Unmet, j.Refused} {
		for _, l := range lines {
			flat.Add(slices.Insert(l.cells(), 0, report.Text(statuses[i]))...)
		}
	}
	return output{json: j, table: flat, text: p.text(j)}
}

// text leaves out the empty tables, and only counts the refusals, of which a cache may have one for each miss.
func (p plan) text(j planJSON) []report.Block {
	tasks := func(title string, lines []planLine) report.Table {
		t := report.Table{Title: title, Columns: planColumns}
		for _, l := range lines {
			t.Add(l.cells()...)
		}
		return t
	}
	unmet := report.Table{Title: "Unmet needs"}
	unmet.Columns = []report.Column{{Title: "file"}, {Title: "site"}, {Title: "reason"}}
	for _, l := range j.Unmet {
		unmet.Add(report.Text(l.File), report.Text(l.Site), report.Text(l.Reason))
	}
	var blocks []report.Block
	for _, t := range []report.Table{tasks("Do now", j.Actions), tasks("Waiting for room", j.Waiting), unmet} {
		if len(t.Rows) > 0 {
			blocks = append(blocks, t)
		}
	}
	return append(blocks, report.Paragraph(p.summary()))
}

func (p plan) summary() string {
	copies, size := 0, 0.0
	for _, t := range p.now {
		if t.Kind == policy.Copy {
			copies, size = copies+1, size+float64(t.Size)
		}
	}
	s := "Nothing to do now."
	if len(p.now) > 0 {
		s = fmt.Sprintf("Copies: %d (%s). Deletions: %d.", copies, report.Bytes.Format(size), len(p.now)-copies)
	}
	s += fmt.Sprintf(" Unmet needs: %d.", len(p.unmet))
	if len(p.refused) > 0 {
		s += fmt.Sprintf(" Refused actions of the policy: %d; --format csv lists them.", len(p.refused))
	}
	if len(p.now) > 0 {
		s += " Plan again when this is done."
	}
	return s
}
