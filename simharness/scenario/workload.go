package scenario

import (
	"cmp"
	"slices"

	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/internal/tree"
)

func (doc *document) workload(d *tree.Decoder, n *tree.Node) {
	w := &doc.scenario.Workload
	d.Record(n,
		tree.Required("jobs", whole(&w.Jobs)),
		tree.Optional("arrivals", word(&w.Arrivals)),
		tree.Optional("gap", span(&w.Gap)),
		tree.Optional("scheduler", word(&w.Scheduler)),
		tree.Optional("max_queue", nonZero(&w.MaxQueue, whole)),
		tree.Optional("batch", flag(&w.Batch)),
		tree.Optional("patience", nonZero(&w.Patience, span)),
		tree.Required("types", tree.Items(&w.Types, doc.jobType)),
	)
}

func (doc *document) jobType(t *simharness.JobType) tree.Reader {
	t.Weight = 1
	doc.typeStarts = append(doc.typeStarts, nil)
	return tree.Fields(
		tree.Required("name", text(&t.Name)),
		tree.Optional("weight", number(&t.Weight)),
		tree.Required("files", tree.Each(func(d *tree.Decoder, n *tree.Node) { doc.jobFiles(d, n, t) })),
		tree.Optional("sites", func(d *tree.Decoder, n *tree.Node) {
			if texts(&t.Sites)(d, n); n.Kind == tree.List && len(n.Kids) == 0 {
				d.Refuse(n, "no site accepts job type %s: name some, or leave the key out for all", tree.Quote(t.Name))
			}
		}),
		tree.Optional("from", span(&t.From)),
		tree.Optional("until", nonZero(&t.Until, span)),
		tree.Optional("pattern", word(&t.Pattern)),
		tree.Optional("shape", nonZero(&t.Shape, number)),
		tree.Optional("fraction", nonZero(&t.Fraction, number)),
		tree.Optional("reads", nonZero(&t.Reads, whole)),
		tree.Optional("drift", span(&t.Drift)),
		tree.Optional("drift_by", nonZero(&t.DriftBy, whole)),
		tree.Optional("follow_dependencies", flag(&t.FollowDependencies)),
		tree.Optional("latency", span(&t.Latency)),
		tree.Optional("per_mb", span(&t.PerMB)),
	)
}

// jobFiles reads one item of the last job type's files.
func (doc *document) jobFiles(d *tree.Decoder, n *tree.Node, t *simharness.JobType) {
	starts := &doc.typeStarts[len(doc.typeStarts)-1]
	*starts = append(*starts, len(t.Files))
	var item string
	text(&item)(d, n)
	first, last, ok := doc.files.find(item)
	if !ok {
		t.Files = append(t.Files, item) // for validation to refuse
		return
	}
	count := 1 + max(first-last, last-first)
	if !doc.mention(d, n, int64(count)) {
		return
	}
	t.Files = slices.Grow(t.Files, count)
	for i := range count {
		t.Files = append(t.Files, doc.scenario.Grid.Files[first+i*cmp.Compare(last, first)].Name)
	}
}

func outage(o *simharness.Outage) tree.Reader {
	return tree.Fields(
		tree.Required("sites", texts(&o.Sites)),
		tree.Required("mean_up", span(&o.MeanUp)),
		tree.Required("mean_down", span(&o.MeanDown)),
		tree.Optional("notice", span(&o.Notice)),
		tree.Optional("timeout", nonZero(&o.Timeout, span)),
	)
}

func background(b *simharness.Background) tree.Reader {
	return tree.Fields(
		tree.Required("between", ends(&b.Between)),
		tree.Required("profile", tree.Items(&b.Profile, share)),
		tree.Optional("shift_hours", number(&b.ShiftHours)),
	)
}

func share(s *simharness.Share) tree.Reader {
	return tree.Fields(tree.Required("mean", number(&s.Mean)), tree.Optional("deviation", number(&s.Deviation)))
}

func auction(a *simharness.Auction) tree.Reader {
	return tree.Fields(tree.Required("timeout", span(&a.Timeout)), tree.Optional("reduction", number(&a.Reduction)))
}
