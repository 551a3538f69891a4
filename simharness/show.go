package simharness

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/gridrep/gridrep/simharness/internal/remark"
	"github.com/gridrep/gridrep/simharness/internal/stats"
	"github.com/gridrep/gridrep/simharness/report"
)

// MarshalJSON writes what "gridrep compare --format json" prints.
func (c *Comparison) MarshalJSON() ([]byte, error) {
	type result struct {
		Policy  string                     `json:"policy"`
		Runs    int                        `json:"runs"`
		Metrics map[Metric]report.Estimate `json:"metrics"`
	}
	results := make([]result, len(c.Results))
	for i, p := range c.Results {
		results[i] = result{p.Policy, len(p.Runs), map[Metric]report.Estimate{}}
		for _, m := range Metrics() {
			results[i].Metrics[m] = p.Estimate(m)
		}
	}
	return json.Marshal(struct {
		Results   []result `json:"results"`
		Scenario  string   `json:"scenario"`
		Jobs      int      `json:"jobs"`
		FirstSeed uint64   `json:"first_seed"`
	}{results, c.Scenario.Name, c.Scenario.Workload.Jobs, c.FirstSeed})
}

// Table returns a row for each policy, and a column for each of the metrics, by default all of them.
func (c *Comparison) Table(metrics ...Metric) report.Table {
	if len(metrics) == 0 {
		metrics = Metrics()
	}
	t := report.Table{Columns: []report.Column{{Title: "policy"}}}
	for _, m := range metrics {
		t.Columns = append(t.Columns, report.Column{Title: m.Axis().Label, Key: string(m)})
	}
	for _, p := range c.Results {
		row := []report.Cell{report.Text(p.Policy)}
		for _, m := range metrics {
			row = append(row, m.Axis().Unit.Estimate(p.Estimate(m)))
		}
		t.Add(row...)
	}
	return t
}

// Summary returns what "gridrep compare" prints for people: what was run, the main metrics, and the conclusion.
func (c *Comparison) Summary() []report.Block {
	metrics := []Metric{MeanJobTime, ENU, Replications, UnreadCopies, StorageUsage, BytesMoved}
	if c.anyFailed() {
		metrics = append(metrics, FailedJobs)
	}
	return []report.Block{report.Paragraph(c.method()), c.Table(metrics...), report.Paragraph(c.conclusion())}
}

// String returns the Summary and the Notes as text.
func (c *Comparison) String() string { return remark.Text(c.Summary(), c.Notes) }

func (c *Comparison) anyFailed() bool {
	return slices.ContainsFunc(c.Results, func(p PolicyResult) bool { return p.Estimate(FailedJobs).Mean > 0 })
}

func (c *Comparison) seeds() string {
	if n := uint64(len(c.Results[0].Runs)); n > 1 {
		return fmt.Sprintf("%d to %d", c.FirstSeed, c.FirstSeed+n-1)
	}
	return fmt.Sprint(c.FirstSeed)
}

func (c *Comparison) method() string {
	runs := "seeds " + c.seeds() + ": means with their 95% intervals"
	if len(c.Results[0].Runs) == 1 {
		runs = "seed " + c.seeds()
	}
	return fmt.Sprintf("%s, %s jobs, %s. ENU is the number of transfers for each read.",
		cmp.Or(c.Scenario.Name, "The scenario"), report.Count.Format(float64(c.Scenario.Workload.Jobs)), runs)
}

// conclusion names the fastest policy, and says whether its lead is more than the luck of the seeds.
func (c *Comparison) conclusion() string {
	best := c.Results[0]
	mean := best.Estimate(MeanJobTime).Mean
	text := fmt.Sprintf("Under %s, a job takes %s on average", best.Policy, report.Milliseconds.Format(mean))
	if len(c.Results) > 1 {
		next := c.Results[1]
		switch lead := stats.Difference(next.values(MeanJobTime), best.values(MeanJobTime)); {
		case lead.Mean == 0 && lead.CI95 == 0:
			text += ", just as under " + next.Policy
		case lead.Excludes(0):
			text += fmt.Sprintf(": %s less than under %s, the next best",
				report.Fraction.Format(lead.Mean/(mean+lead.Mean)), next.Policy)
		case lead.N == 1:
			text += fmt.Sprintf(". One seed cannot tell whether it beats %s", next.Policy)
		default:
			text += fmt.Sprintf(". These seeds cannot tell it from %s, the next best", next.Policy)
		}
	}
	if c.anyFailed() {
		text += ". Some jobs failed, and are not in the job time"
	}
	return text + "."
}
