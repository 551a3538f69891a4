package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gridrep/gridrep/internal/stats"
	"github.com/gridrep/gridrep/loadbalance"
	"github.com/gridrep/gridrep/simharness/quorum"
	"github.com/gridrep/gridrep/simharness/report"
)

// quorumCmd is "gridrep quorum".
type quorumCmd struct {
	Experiment quorumRunCmd `cmd:"" name:"run" default:"withargs" help:"Measure coterie balancing (the default)."`

	Analyze quorumAnalyzeCmd `cmd:"" aliases:"analyse" help:"Give the resilience, availability and load of systems."`
}

// quorumRunCmd is "gridrep quorum run".
type quorumRunCmd struct {
	Nodes        int     `default:"500" help:"Nodes, each of which holds every item."`
	Items        int     `default:"50" help:"Data items, each with a coterie of its own."`
	Versions     int     `default:"5" help:"Versions that a node keeps of each item."`
	Transactions int     `default:"10000" help:"Reads and writes in all."`
	ReadShare    float64 `default:"0.5" help:"The share of transactions that are reads, from 0 to 1."`
	FailureRate  float64 `default:"0" help:"The chance that a node is down during a period, from 0 to 1."`
	Clients      int     `default:"8" help:"Transactions in progress at once."`
	Periods      *int    `placeholder:"10" help:"How many times load is measured and the coteries are balanced."`
	Thresholds   []int   `placeholder:"MIN,MAX" help:"Accesses in a period from which a node is at levels 2 and 3."`
	Seeds        int     `default:"3" help:"Runs of each balancing, with seeds from 1."`

	Balancing []quorum.Balancing `default:"none,permutation,optimal" help:"Any of these and printed, baseline first."`

	formatFlag
	htmlFlag
}

// A quorumMeasure is a figure that the command prints for each balancing.
type quorumMeasure struct {
	report.Column
	unit report.Unit
	of   func(quorum.Result) float64
}

func newQuorumMeasure[N int | int64 | float64](
	title string, unit report.Unit, of func(quorum.Result) N,
) quorumMeasure {
	column := report.Column{Title: title, Key: strings.NewReplacer(" ", "_", "-", "").Replace(title)}
	return quorumMeasure{column, unit, func(r quorum.Result) float64 { return float64(of(r)) }}
}

// quorumMeasures begins with the three on which the conclusion rests.
var quorumMeasures = []quorumMeasure{
	newQuorumMeasure("coterie load", report.Number, func(r quorum.Result) float64 { return r.CoterieLoad }),
	newQuorumMeasure("busiest node requests", report.Count, func(r quorum.Result) int64 { return r.Busiest }),
	newQuorumMeasure("communication cost", report.Count, quorum.Result.Cost),
	newQuorumMeasure("hand-over cost", report.Count, func(r quorum.Result) float64 { return r.HandoverCost }),
	newQuorumMeasure("load in use", report.Number, func(r quorum.Result) float64 { return r.LoadInUse }),
	newQuorumMeasure("requests", report.Count, func(r quorum.Result) int64 { return r.Requests }),
	newQuorumMeasure("rearrangements", report.Count, func(r quorum.Result) int { return r.Rearrangements }),
	newQuorumMeasure("consistency", report.Fraction, func(r quorum.Result) float64 { return r.Consistency }),
	newQuorumMeasure("freshness", report.Fraction, func(r quorum.Result) float64 { return r.Freshness }),
	newQuorumMeasure("aborts", report.Count, func(r quorum.Result) int { return r.Aborts }),
	newQuorumMeasure("partial writes", report.Count, func(r quorum.Result) int { return r.PartialWrites }),
	newQuorumMeasure("stale reads", report.Count, func(r quorum.Result) int { return r.StaleReads }),
}

const quorumHeadlines = 3

func (m quorumMeasure) mean(s quorum.Series) report.Estimate {
	return report.Estimate(stats.Mean(s.Samples(m.of)))
}

var quorumNotes = report.List{
	"Coterie load is the paper's measure, taken just after balancing. Load in use is the same measure of the " +
		"arrangement that was serving.",
	"Communication cost includes hand-over cost. Consistency and freshness are shares of all nodes, at the end.",
}

func (c *quorumRunCmd) Run(ctx context.Context, con *console) error {
	experiment, err := c.experiment()
	if err != nil {
		return err
	}
	if err := c.checkHTML(); err != nil {
		return err
	}
	all, err := experiment.Compare(ctx, quorum.CompareOptions{
		Balancings: c.Balancing, Seeds: c.Seeds, Progress: con.progress("runs"),
	})
	if err != nil {
		return err
	}
	page := c.page(all)
	out := quorumOutput(all)
	out.text = []report.Block{report.Paragraph(page.Conclusion), c.table(all), quorumNotes}
	return errors.Join(c.print(con, out), c.writeHTML(con, page))
}

func (c *quorumRunCmd) experiment() (quorum.Experiment, error) {
	e := quorum.Experiment{
		Nodes: c.Nodes, Items: c.Items, Versions: c.Versions, Transactions: c.Transactions,
		ReadShare: c.ReadShare, FailureRate: c.FailureRate, Clients: c.Clients,
	}
	if c.Periods != nil {
		e.Periods = *c.Periods
	}
	if c.Thresholds != nil {
		if len(c.Thresholds) != 2 {
			return e, usagef("--thresholds needs two numbers, as in --thresholds 2,5")
		}
		e.Thresholds = &loadbalance.Thresholds{Medium: c.Thresholds[0], High: c.Thresholds[1]}
	}
	if len(c.Balancing) == 0 {
		return e, usagef("--balancing is empty")
	}
	for i, balancing := range c.Balancing {
		if slices.Contains(c.Balancing[:i], balancing) {
			return e, usagef("--balancing names %s twice", balancing)
		}
	}
	faults := []error{e.Validate()}
	// The library takes 0 for its default, which is not what someone who types it means.
	for i, count := range []*int{&c.Items, &c.Versions, &c.Clients, c.Periods, &c.Seeds} {
		if count != nil && *count == 0 {
			name := [...]string{"items", "versions", "clients", "periods", "seeds"}[i]
			faults = append(faults, fmt.Errorf("no %s: there must be at least 1", name))
		}
	}
	return e, errors.Join(faults...)
}

// quorumOutput returns the results for programs, with a row for each balancing.
func quorumOutput(all []quorum.Series) output {
	type result struct {
		Balancing quorum.Balancing           `json:"balancing"`
		Runs      int                        `json:"runs"`
		Metrics   map[string]report.Estimate `json:"metrics"`
	}
	var results []result
	table := report.Table{Columns: []report.Column{{Title: "balancing"}, {Title: "runs"}}}
	for _, m := range quorumMeasures {
		table.Columns = append(table.Columns, m.Column)
	}
	for _, s := range all {
		metrics := map[string]report.Estimate{}
		row := []report.Cell{report.Text(string(s.Balancing)), report.Count.Cell(float64(len(s.Results)))}
		for _, m := range quorumMeasures {
			metrics[m.Key] = m.mean(s)
			row = append(row, m.unit.Estimate(metrics[m.Key]))
		}
		results = append(results, result{s.Balancing, len(s.Results), metrics})
		table.Add(row...)
	}
	return output{json: map[string][]result{"results": results}, table: table}
}

// table returns the results for people, with a row for each measure.
func (c *quorumRunCmd) table(all []quorum.Series) report.Table {
	table := report.Table{
		Title: fmt.Sprintf("nodes %d, items %d, versions %d, transactions %d, read share %v, failure rate %v, seeds %d",
			c.Nodes, c.Items, c.Versions, c.Transactions, c.ReadShare, c.FailureRate, c.Seeds),
		Columns: []report.Column{{Title: "measure"}},
	}
	for _, s := range all {
		table.Columns = append(table.Columns, report.Column{Title: string(s.Balancing)})
	}
	for _, m := range quorumMeasures {
		row := []report.Cell{report.Text(m.Title)}
		for _, s := range all {
			row = append(row, m.unit.Estimate(m.mean(s)))
		}
		table.Add(row...)
	}
	return table
}

func (c *quorumRunCmd) page(all []quorum.Series) report.Page {
	page := report.Page{Title: "Balancing tree coteries", Conclusion: quorumConclusion(all), Seeds: "1"}
	if c.Seeds > 1 {
		page.Seeds = fmt.Sprintf("1 to %d", c.Seeds)
	}
	var charts []report.Block
	for _, m := range quorumMeasures[:quorumHeadlines] {
		chart := report.Bars{Title: m.Title, Axis: report.Axis{Label: m.Title, Unit: m.unit}}
		for _, s := range all {
			chart.Bars = append(chart.Bars, report.Bar{Name: string(s.Balancing), Value: m.mean(s)})
		}
		charts = append(charts, chart)
	}
	page.Add("Load and cost: lower is better", charts...)
	page.Add("All measures: means and 95% intervals", c.table(all), quorumNotes)
	return page
}

// quorumConclusion compares each balancing with the first, seed by seed.
func quorumConclusion(all []quorum.Series) string {
	base := all[0]
	var sentences []string
	for _, s := range all {
		var parts []string
		for _, m := range quorumMeasures[:quorumHeadlines] {
			figure := m.unit.Format(m.mean(s).Mean)
			if len(all) > 1 {
				figure = quorumChange(s.Samples(m.of), base.Samples(m.of))
			}
			parts = append(parts, m.Title+" "+figure)
		}
		sentences = append(sentences, fmt.Sprintf("With %s: %s.", s.Balancing, strings.Join(parts, ", ")))
	}
	if len(all) == 1 {
		return sentences[0]
	}
	sentences[0] = fmt.Sprintf("Balancing is compared with %q.", base.Balancing)
	if len(base.Results) == 1 {
		sentences = append(sentences, "One seed cannot tell these changes from chance.")
	}
	return strings.Join(sentences, " ")
}

func quorumChange(samples, base []float64) string {
	var change string
	ratio := stats.Ratio(samples, base)
	switch {
	case ratio.Mean == 1 || slices.Equal(samples, base):
		return "the same"
	case ratio.Mean < 1:
		change = report.Fraction.Format(1-ratio.Mean) + " lower"
	case ratio.Mean > 1:
		change = report.Fraction.Format(ratio.Mean-1) + " higher"
	default:
		return "not comparable"
	}
	if ratio.N > 1 && !ratio.Excludes(1) {
		change += " (within chance)"
	}
	return change
}
