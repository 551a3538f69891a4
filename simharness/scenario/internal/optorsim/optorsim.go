// Package optorsim translates OptorSim's parameter, grid, job and bandwidth files into the tree of a scenario file.
// Each value keeps the file and line that it came from.
package optorsim

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/gridrep/gridrep/simharness/internal/tree"
)

// policies are the optimisers, by their codes from 1.
var policies = []string{"none", "lru", "lfu", "eco-binomial", "eco-zipf"}

type translator struct {
	*tree.Report
	at     tree.Place // the parameters file
	values map[string]*tree.Node

	sites   []site
	links   [][2]int // the earlier site first
	jobFile tree.Place
	tables  map[string]keyed
}

// Translate reads the text of the parameters file at path, and the files that it names. The result is of no use if
// report has gained a fault.
func Translate(path, text string, report *tree.Report) *tree.Node {
	t := translator{
		Report: report,
		at:     tree.Place{Source: &tree.Source{File: path, Foreign: true}},
		values: readProperties(path, text, report),
	}
	t.readGrid()
	t.readJobs()
	whole := t.Faults() == 0
	workload := t.workload()
	root := t.at.NewMap().Put("workload", workload).PutText("tick", "1ms").Put("start_hour", t.values["time.of.day"])
	root.PutText("fill", strconv.FormatBool(t.isYes("fill.all.sites")))
	t.optimiser(root)
	if !whole {
		return root
	}
	root.Put("sites", t.siteList()).Put("links", t.linkList()).Put("files", t.fileList())
	workload.Put("types", t.typeList())
	if t.isNotNo("background.bandwidth") {
		root.Put("background", t.background())
	}
	return root
}

func (t *translator) workload() *tree.Node {
	arrivals := t.choice(t.values["users"], "fixed", "random", "daily")
	gap := t.values["job.delay"]
	if arrivals == nil || arrivals.Text != "daily" {
		gap = t.need("job.delay")
	}
	batch := t.choice(t.need("computing.element"), "single", "batch")
	return t.at.NewMap().
		Put("jobs", t.need("number.jobs")).
		Put("arrivals", arrivals).
		Put("gap", t.milliseconds(gap)).
		Put("scheduler", t.choice(t.need("scheduler"), "random", "shortest-queue", "access-cost", "queue-access-cost")).
		Put("max_queue", t.need("max.queue.size")).
		PutText("batch", strconv.FormatBool(batch != nil && batch.Text == "batch"))
}

// optimiser adds the policy, its settings and the auction.
func (t *translator) optimiser(root *tree.Node) {
	code := 0
	if n := t.values["optimiser"]; n != nil {
		code = t.count(n.Place, "", n.Text)
		name := fmt.Sprintf("optimiser-%d", code)
		if code >= 1 && code <= len(policies) {
			name = policies[code-1]
		}
		root.Put("policy", n.NewText(name))
	}
	window := t.values["dt"]
	if code >= 2 && code <= len(policies) {
		window = t.need("dt")
	}
	if window != nil {
		ms := t.amount(window.Place, "", window.Text)
		window = window.NewText(decimal(max(ms, 0.5)/1000) + "s") // a window of 0 would be no window at all
	}
	auction := t.isYes("auction.flag")
	settings := t.at.NewMap()
	for _, name := range policies[1:] {
		options := t.at.NewMap().Put("window", window)
		if auction && strings.HasPrefix(name, "eco-") {
			options.Put("ties", t.values["auction.flag"].NewText("true"))
		}
		settings.Put(name, options)
	}
	root.Put("settings", settings)
	// OptorSim reads the auction's keys only under the optimisers that hold one.
	if auction && (code == 4 || code == 5 || t.values["timeout"] != nil) {
		root.Put("auction", t.auction())
	}
}

func (t *translator) auction() *tree.Node {
	if n := t.values["hop.count"]; n != nil && t.count(n.Place, "", n.Text) < len(t.sites)-1 {
		t.Warn(n.Place, "the limit is ignored: an auction reaches every site")
	}
	return t.at.NewMap().
		Put("timeout", t.milliseconds(t.need("timeout"))).
		Put("reduction", t.values["timeout.reduction.factor"])
}

// need returns the value of a key, or records that it has none.
func (t *translator) need(key string) *tree.Node {
	n := t.values[key]
	if n == nil {
		t.Fail(t.at, "%s is missing", key)
	}
	return n
}

// choice turns a code from 1 into its name. Like milliseconds, it passes nil on.
func (t *translator) choice(n *tree.Node, names ...string) *tree.Node {
	if n == nil {
		return nil
	}
	if code, err := tree.ParseInt(n.Text); err == nil && code >= 1 && code <= len(names) {
		return n.NewText(names[code-1])
	}
	t.Fail(n.Place, "%s is not a code from 1 to %d (%s)", tree.Quote(n.Text), len(names), strings.Join(names, ", "))
	return nil
}

func (t *translator) milliseconds(n *tree.Node) *tree.Node {
	if n == nil {
		return nil
	}
	return n.NewText(decimal(t.amount(n.Place, "", n.Text)) + "ms")
}

// isYes reads a flag that OptorSim takes to be on for "yes" alone.
func (t *translator) isYes(key string) bool {
	n := t.values[key]
	if n != nil && n.Text != "yes" && !strings.EqualFold(n.Text, "no") {
		t.Warn(n.Place, `%s counts as "no", as in OptorSim: only "yes" turns it on`, tree.Quote(n.Text))
	}
	return n != nil && n.Text == "yes"
}

// isNotNo reads a flag that OptorSim takes to be off for "no" alone.
func (t *translator) isNotNo(key string) bool {
	n := t.values[key]
	if n != nil && n.Text != "no" && n.Text != "on" && !strings.EqualFold(n.Text, "yes") {
		t.Warn(n.Place, `%s counts as "yes", as in OptorSim: only "no" turns it off`, tree.Quote(n.Text))
	}
	return n != nil && n.Text != "no"
}
