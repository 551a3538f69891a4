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
	holders := slices.DeleteFunc(slices.Clone(r), func(reply answer) bool { return reply.Version.olderThan(newest) })
	if slices.ContainsFunc(holders, func(reply answer) bool { return reply.Settled }) {
		return Result{Version: newest, Quorum: r.answered()}, nil
	}
	// The write may be unfinished or have failed. Without a write-back, a later read could miss it.
	quorum, err := a.put(ctx, holders, Request{Version: newest})
	return Result{Version: newest, Quorum: quorum}, err
}

func (a *attempt) writeAtomic(ctx context.Context, v *Version) ([]NodeID, error) {
	if v.Stamp == (Stamp{}) {
		r, err := a.gather(ctx, Request{Kind: KindQuery}, Read)
		if err != nil {
			return nil, err
		}
		v.Stamp = a.client.stampAfter(r.newest().Stamp)
	}
	return a.put(ctx, nil, Request{Version: *v})
}

// put returns a write quorum that holds the request's version, of which holders have it already.
func (a *attempt) put(ctx context.Context, holders round, request Request) ([]NodeID, error) {
	request.Kind = KindPut
	r, err := a.complete(ctx, a.view.Layout.Nodes, holders, request, Write)
	if err != nil {
		return nil, err
	}
	quorum := r.answered()
	if !readsCoverWrites(a.client.options.System) {
		// Tell the nodes, so that reads need only a read quorum. If this is lost, the next read writes back.
		_, _ = a.send(ctx, quorum, Request{Kind: KindSettle, Version: Version{Stamp: request.Version.Stamp}})
	}
	return quorum, nil
}

// readsCoverWrites reports whether each read quorum is known to contain a write quorum.
func readsCoverWrites(s System) bool {
	switch s := s.(type) {
	case tree:
		return true
	case *voting:
		return s.need[Read] >= s.need[Write]
	}
	return false
}
