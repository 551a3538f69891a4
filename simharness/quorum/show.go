package quorum

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/gridrep/gridrep/simharness/internal/stats"
	"github.com/gridrep/gridrep/simharness/report"
)

// headlines are the metrics on which the conclusion rests.
var headlines = []Metric{CoterieLoad, CommunicationCost, Busiest}

func notes() report.List {
	return report.List{
		"Coterie load is the paper's measure, taken just after balancing. Load in use is the same measure of the " +
			"arrangement that was serving.",
		"Communication cost includes hand-over cost. Consistency and freshness are shares of all nodes, at the end.",
	}
}

// MarshalJSON writes what "gridrep quorum --format json" prints.
func (c *Comparison) MarshalJSON() ([]byte, error) {
	type row struct {
		Balancing Balancing                  `json:"balancing"`
		Runs      int                        `json:"runs"`
		Metrics   map[Metric]report.Estimate `json:"metrics"`
	}
	rows := make([]row, len(c.Results))
	for i, b := range c.Results {
		rows[i] = row{b.Balancing, len(b.Runs), map[Metric]report.Estimate{}}
		for _, m := range Metrics() {
			rows[i].Metrics[m] = b.Estimate(m)
		}
	}
	return json.Marshal(map[string][]row{"results": rows})
}

// Table returns a row for each balancing, and a column for each metric.
func (c *Comparison) Table() report.Table {
	table := report.Table{Columns: []report.Column{{Title: "balancing"}, {Title: "runs"}}}
	for _, m := range metricInfos {
		table.Columns = append(table.Columns, report.Column{Title: m.title, Key: string(m.key)})
	}
	for _, b := range c.Results {
		row := []report.Cell{report.Text(string(b.Balancing)), report.Count.Cell(float64(len(b.Runs)))}
		for _, m := range metricInfos {
			row = append(row, m.unit.Estimate(b.Estimate(m.key)))
		}
		table.Add(row...)
	}
	return table
}

// Summary returns what "gridrep quorum" prints for people: the conclusion, and a row for each metric.
func (c *Comparison) Summary() []report.Block {
	return []report.Block{report.Paragraph(c.conclusion()), c.byMetric(), notes()}
}

// Page returns the comparison as a report with charts.
func (c *Comparison) Page() report.Page {
	page := report.Page{Title: "Balancing tree coteries", Conclusion: c.conclusion(), Seeds: "1"}
	if c.seeds() > 1 {
		page.Seeds = fmt.Sprintf("1 to %d", c.seeds())
	}
	var charts []report.Block
	for _, m := range headlines {
		chart := report.Bars{Title: m.Axis().Label, Axis: m.Axis()}
		for _, b := range c.Results {
			chart.Bars = append(chart.Bars, report.Bar{Name: string(b.Balancing), Value: b.Estimate(m)})
		}
		charts = append(charts, chart)
	}
	page.Add("Load and cost: lower is better", charts...)
	page.Add("All measures: means and 95% intervals", c.byMetric(), notes())
	return page
}

func (c *Comparison) seeds() int {
	if len(c.Results) == 0 {
		return 0
	}
	return len(c.Results[0].Runs)
}

func (c *Comparison) byMetric() report.Table {
	e := c.Experiment
	table := report.Table{
		Title: fmt.Sprintf("nodes %d, items %d, versions %d, transactions %d, read share %v, failure rate %v, seeds %d",
			e.Nodes, e.Items, e.Versions, e.Transactions, e.ReadShare, e.FailureRate, c.seeds()),
		Columns: []report.Column{{Title: "measure"}},
	}
	for _, b := range c.Results {
		table.Columns = append(table.Columns, report.Column{Title: string(b.Balancing)})
	}
	for _, m := range metricInfos {
		row := []report.Cell{report.Text(m.title)}
		for _, b := range c.Results {
			row = append(row, m.unit.Estimate(b.Estimate(m.key)))
		}
		table.Add(row...)
	}
	return table
}

// conclusion compares each balancing with the first, seed by seed.
func (c *Comparison) conclusion() string {
	var sentences []string
	for _, b := range c.Results {
		var parts []string
		for _, m := range headlines {
			figure := m.Axis().Unit.Format(b.Estimate(m).Mean)
			if len(c.Results) > 1 {
				figure = change(b.samples(m), c.Results[0].samples(m))
			}
			parts = append(parts, m.Axis().Label+" "+figure)
		}
		sentences = append(sentences, fmt.Sprintf("With %s: %s.", b.Balancing, strings.Join(parts, ", ")))
	}
	if len(c.Results) > 1 {
		sentences[0] = fmt.Sprintf("Balancing is compared with %q.", c.Results[0].Balancing)
		if c.seeds() == 1 {
			sentences = append(sentences, "One seed cannot tell these changes from chance.")
		}
	}
	return strings.Join(sentences, " ")
}

func change(samples, base []float64) string {
	var phrase string
	ratio := stats.Ratio(samples, base)
	switch {
	case ratio.Mean == 1 || slices.Equal(samples, base):
		return "the same"
	case ratio.Mean < 1:
		phrase = report.Fraction.Format(1-ratio.Mean) + " lower"
	case ratio.Mean > 1:
		phrase = report.Fraction.Format(ratio.Mean-1) + " higher"
	default:
		return "not comparable"
	}
	if ratio.N > 1 && !ratio.Excludes(1) {
		phrase += " (within chance)"
	}
	return phrase
}
