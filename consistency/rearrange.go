package consistency

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// ErrSuperseded reports that another rearrangement has replaced the layout.
var ErrSuperseded = errors.New("another rearrangement has replaced the layout")

// Rearrange replaces the layout of epoch from by nodes, which may be the same nodes in another order, or other
// nodes. Reads and writes go on meanwhile. It needs a read and a write quorum of both layouts.
//
// When it returns nil, a write quorum of the new layout holds the data, and this register needs no node that has
// left. If the layout has been replaced by a different one, it returns [ErrSuperseded]. After any other error the
// change may still happen, because a client that finds it half done finishes it: call again to settle it.
func (r *Register) Rearrange(ctx context.Context, from Epoch, nodes []NodeID) error {
	err := checkNodes(nodes, r.client.options.System)
	if err == nil {
		nodes = slices.Clone(nodes)
		err = r.retry(ctx, func(a *attempt) error { return a.rearrange(ctx, from, nodes) })
	}
	if err != nil {
		return fmt.Errorf("rearrange %q: %w", r.key, err)
	}
	return nil
}

func (a *attempt) rearrange(ctx context.Context, from Epoch, nodes []NodeID) error {
	switch now := a.view.Layout; {
	case now.Epoch < from:
		if _, err := a.gather(ctx, Request{Kind: KindQuery}, Read); err != nil {
			return err
		}
		return fmt.Errorf("there is no epoch %d yet: the layout is in epoch %d", from, now.Epoch)
	case now.Epoch == from:
		// A choice cannot be taken back, so first see that the new layout would work.
		if _, err := a.complete(ctx, nodes, nil, Request{Kind: KindQuery}, Read, Write); err != nil {
			return err
		}
		return a.propose(ctx, nodes)
	case slices.Equal(now.Nodes, nodes):
		_, err := a.put(ctx, nil, Request{Version: a.view.Version, Handover: a.view})
		return err
	}
	return ErrSuperseded
}

// The nodes of one layout choose the next by single-decree Paxos. That needs only that the quorums of its first
// phase, the read quorums, meet those of its second, the write quorums.

// propose runs both phases. It returns errMoved once a layout is chosen, which need not be nodes.
func (a *attempt) propose(ctx context.Context, nodes []NodeID) error {
	proposal := Proposal{Ballot: a.client.stampAfter(Stamp{})}
	// The write quorum is asked too, so that no node is sealed when the second phase is bound to fail.
	r, err := a.gather(ctx, Request{Kind: KindPrepare, Proposal: proposal}, Read, Write)
	if err != nil {
		return err
	}
	latest := Proposal{Nodes: nodes}
	for _, reply := range r {
		if reply.Accepted != nil && reply.Accepted.Ballot.Compare(latest.Ballot) > 0 {
			latest = *reply.Accepted
		}
	}
	proposal.Nodes = latest.Nodes
	return a.seal(ctx, proposal)
}

// seal runs the second phase, and returns errMoved once the proposal is chosen. A node that accepts serves no more
// reads or writes in this epoch. With a write quorum sealed no read can start, and with a read quorum sealed no
// write can end unseen, so the newest version in the replies is the one to hand over.
func (a *attempt) seal(ctx context.Context, proposal Proposal) error {
	if size := a.client.options.System.Size(); len(proposal.Nodes) != size {
		return fmt.Errorf("a layout of %d nodes is proposed, not %d", len(proposal.Nodes), size)
	}
	r, err := a.gather(ctx, Request{Kind: KindAccept, Proposal: proposal}, Read, Write)
	if err != nil {
		return err
	}
	next := &Handover{Layout: Layout{Epoch: a.view.Layout.Epoch + 1, Nodes: proposal.Nodes}, Version: r.newest()}
	a.register.learn(next)
	// Let the sealed nodes point the way. If this is lost, the next client repeats the phase.
	_, _ = a.send(ctx, r.answered(), Request{Kind: KindQuery, Handover: next})
	return errMoved
}

// help finishes the rearrangement that the attempt ran into. It repeats the proposer's own ballot first, so that
// helpers do not outbid each other.
func (a *attempt) help(ctx context.Context) error {
	err := a.seal(ctx, *a.pending)
	if errors.Is(err, errOutbid) {
		return a.propose(ctx, a.pending.Nodes)
	}
	return err
}
