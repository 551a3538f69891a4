package strategy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// FIREOptions are the options of [FIRE].
type FIREOptions struct {
	// When says when files are reunited with their jobs. Default "miss".
	When FIREWhen
	// Period is the time between passes. With 0, the host chooses.
	Period time.Duration
	// QueueCost is what each job that waits at a holder adds to its bid. Default 1 second.
	QueueCost time.Duration

	_ struct{}
}

// FIREWhen says when [FIRE] acts. Its paper has both ways.
type FIREWhen string

// The times at which FIRE acts.
const (
	FIREOnMiss FIREWhen = "miss" // on each miss, as in the paper's algorithm
	FIREInPass FIREWhen = "pass" // in a periodic pass over the tables, as in its example
	FIREBoth   FIREWhen = "both"
)

// Why FIRE copies a file. The numbers are the site's accesses to the file, and to those that it replaces.
const (
	fireHasRoom  policy.Cause = "read here, and there is room"
	fireReplaces policy.Cause = "read here at least as often as what it replaces"
)

// FIRE returns file reunion (Abdurrah and Xie). Each site counts its jobs' accesses to every file. It copies a file
// that it lacks if there is room, or if it has read that file at least as often as those that must go; see
// [placement.Replace]. The periodic pass asks for more often, or it would swap two equals for ever. Sources rank by
// their bids in an auction, so the winner comes first.
//
// A read takes time in the logarithm of the site's copies. As in the paper, counts never fade: FIRE is slow to follow
// a change in demand, and keeps a row for each pair of a site and an existing file that it has ever read or holds.
func FIRE(o FIREOptions) (policy.Policy, error) {
	when := cmp.Or(o.When, FIREOnMiss)
	err := errors.Join(optionDuration("period", o.Period), optionDuration("queue_cost", o.QueueCost))
	if when != FIREOnMiss && when != FIREInPass && when != FIREBoth {
		err = errors.Join(err, &gridmodel.FieldError{Field: "when", Err: fmt.Errorf("%q is not miss, pass or both", when)})
	}
	if err != nil {
		return policy.Policy{}, err
	}
	f, perJob := &fire{fireTables: newFireTables()}, cmp.Or(o.QueueCost, time.Second).Seconds()
	p := policy.Policy{Name: "fire", Observer: f, State: f, Period: o.Period, Auction: policy.AuctionOnMiss}
	p.Selector = &ratedSources{rate: func(v policy.View, holder gridmodel.SiteID, a gridmodel.Access) float64 {
		return -placement.Bid(v.Rate(holder, a.Site).Seconds(v.Size(a.File)), perJob*float64(v.Backlog(holder)))
	}}
	if when != FIREInPass {
		p.Admitter = f
	}
	if when != FIREOnMiss {
		p.Planner, p.History = f, 1
	}
	return p, nil
}

type fire struct {
	fireTables

	// Scratch.
	admitted  [1]policy.Action
	evict     []gridmodel.FileID
	victims   []*fireRow
	residents []placement.Resident
	order     []int
}

// Admit decides by the accesses before this one, as the paper does.
func (f *fire) Admit(v policy.View, a gridmodel.Access) []policy.Action {
	var accesses int64
	if row := f.find(a.File, a.Site); row != nil {
		accesses = row.Local
	}
	site := f.site(a.Site).open(v)
	defer site.close()
	action, ok := f.reunite(v, v.Draft(), site, a, accesses)
	if !ok {
		return nil
	}
	action.Reason.Value = float64(accesses)
	f.admitted[0] = action
	return f.admitted[:]
}

// Plan is the periodic pass. Each site in turn takes the files that it lacks, the most read first.
func (f *fire) Plan(ctx context.Context, v policy.View) ([]policy.Action, error) {
	wanted := make([][]*fireRow, v.SiteSpan())
	for file := range v.Files() {
		for _, row := range f.rows[file] {
			if !row.Held && row.Local > 0 {
				wanted[row.Site] = append(wanted[row.Site], row)
			}
		}
	}
	draft := v.Draft()
	for id := range v.Sites() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		slices.SortStableFunc(wanted[id], func(a, b *fireRow) int { return cmp.Compare(b.Local, a.Local) })
		site := f.site(id).open(v)
		for _, row := range wanted[id] {
			if action, ok := f.reunite(v, draft, site, gridmodel.Access{File: row.File, Site: id}, row.Local-1); ok {
				action.Evict, action.Reason.Value = slices.Clone(action.Evict), float64(row.Local)
				draft.Add(action)
			}
		}
		site.close()
	}
	return draft.Actions(), nil
}

// reunite returns the copy that brings a file to a site, if its victims have at most so many accesses together.
func (f *fire) reunite(v policy.View, d *policy.Draft, site *fireSite, a gridmodel.Access, accesses int64,
) (policy.Action, bool) {
	if _, ok := d.CanCopy(a.File, a.Site); !ok {
		return policy.Action{}, false
	}
	action := policy.Action{Kind: policy.Copy, File: a.File, Site: a.Site, Reason: policy.Reason{Cause: fireHasRoom}}
	short := v.Size(a.File) - d.Free(a.Site)
	if short <= 0 {
		return action, true
	}
	f.victims, f.residents, f.evict = f.victims[:0], f.residents[:0], f.evict[:0]
	for freed, lost := gridmodel.Bytes(0), int64(0); freed < short; {
		row := site.next(v, d, accesses-lost)
		if row == nil {
			break
		}
		resident := row.resident()
		resident.Size = v.Size(row.File)
		f.victims, f.residents = append(f.victims, row), append(f.residents, resident)
		freed, lost = freed+resident.Size, lost+resident.Local
	}
	var replicate bool
	if f.order, replicate = placement.Replace(f.order[:0], f.residents, short, accesses); !replicate {
		site.queue(f.victims...)
		return policy.Action{}, false
	}
	action.Reason.Cause = fireReplaces
	for _, i := range f.order {
		f.evict = append(f.evict, f.victims[i].File)
		action.Reason.Limit += float64(f.victims[i].Local)
	}
	action.Evict, site.aside = f.evict, append(site.aside, f.victims...)
	return action, true
}
