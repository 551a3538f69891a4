package consistency

import (
	"context"
	"slices"
)

// The atomic protocol is the multi-writer register of Lynch and Shvartsman: ask a read quorum for the newest
// version, then see to it that a write quorum holds the version that the operation returns or writes.

func (a *attempt) readAtomic(ctx context.Context) (Result, error) {
	r, err := a.gather(ctx, Request{Kind: KindQuery}, Read)
	if err != nil {
		return Result{}, err
	}
	newest := r.newest()
	if newest.Stamp == (Stamp{}) {
		return Result{Quorum: r.answered()}, nil
	}
	// The write may be unfinished or have failed. Without a write-back, a later read could miss it.
	r = slices.DeleteFunc(r, func(reply answer) bool { return reply.Version.olderThan(newest) })
	r, err = a.complete(ctx, a.view.Layout.Nodes, r, Request{Kind: KindPut, Version: newest}, Write)
	return Result{Version: newest, Quorum: r.answered()}, err
}

func (a *attempt) writeAtomic(ctx context.Context, v *Version) ([]NodeID, error) {
	if v.Stamp == (Stamp{}) {
		r, err := a.gather(ctx, Request{Kind: KindQuery}, Read)
		if err != nil {
			return nil, err
		}
		v.Stamp = a.client.stampAfter(r.newest().Stamp)
	}
	r, err := a.gather(ctx, Request{Kind: KindPut, Version: *v}, Write)
	return r.answered(), err
}
