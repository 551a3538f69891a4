package consistency

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

var (
	errMoved  = errors.New("the layout has changed")
	errSealed = errors.New("the layout is changing")
	errOutbid = fmt.Errorf("%w: another client is changing the layout", ErrNoQuorum)
)

// An attempt is one try at an operation, under one layout.
type attempt struct {
	register *Register
	client   *Client
	view     *Handover
	seed     uint64

	silence error     // why a node last failed to answer
	pending *Proposal // what a node was sealed by
}

// A round is the answers of the nodes that have carried out a request, by rising position.
type round []answer

type answer struct {
	Reply
	position int
	node     NodeID
}

func (r round) answered() []NodeID {
	nodes := make([]NodeID, len(r))
	for i := range r {
		nodes[i] = r[i].node
	}
	return nodes
}

func (r round) newest() Version {
	var newest Version
	for _, reply := range r {
		if newest.olderThan(reply.Version) {
			newest = reply.Version
		}
	}
	return newest
}

// gather sends request until a quorum for each of ops has carried it out.
func (a *attempt) gather(ctx context.Context, request Request, ops ...Op) (round, error) {
	return a.complete(ctx, a.view.Layout.Nodes, nil, request, ops...)
}

// complete is gather among nodes, of which those in r already count.
func (a *attempt) complete(ctx context.Context, nodes []NodeID, r round, request Request, ops ...Op) (round, error) {
	prices := a.client.prices(nodes, a.seed)
	for i := range r {
		prices[r[i].position] = 0
	}
	for {
		var positions []int
		for _, op := range ops {
			quorum := a.client.options.System.Quorum(op, func(position int) float64 { return prices[position] })
			if len(quorum) == 0 {
				return nil, a.noQuorum()
			}
			for _, position := range quorum {
				if prices[position] > 0 {
					positions, prices[position] = append(positions, position), 0
				}
			}
		}
		replies, err := a.ask(ctx, pick(nodes, positions), request)
		if err != nil {
			return nil, err
		}
		whole := true
		for i, position := range positions {
			if replies[i].Outcome == done {
				r = append(r, answer{replies[i], position, nodes[position]})
			} else {
				prices[position], whole = unusable, false
			}
		}
		if whole {
			slices.SortFunc(r, func(a, b answer) int { return a.position - b.position })
			return r, nil
		}
	}
}

func pick(nodes []NodeID, positions []int) []NodeID {
	picked := make([]NodeID, len(positions))
	for i, position := range positions {
		picked[i] = nodes[position]
	}
	return picked
}

func (a *attempt) noQuorum() error {
	if a.silence == nil {
		return ErrNoQuorum
	}
	return fmt.Errorf("%w: %w", ErrNoQuorum, a.silence)
}

// ask sends request to some nodes, and once more with the hand-over to those that lack it. It fails when a reply
// shows that the attempt cannot go on.
func (a *attempt) ask(ctx context.Context, to []NodeID, request Request) ([]Reply, error) {
	replies, err := a.send(ctx, to, request)
	if err != nil {
		return nil, err
	}
	var late []int
	for i := range replies {
		if replies[i].Outcome == behind {
			late = append(late, i)
		}
	}
	request.Handover = a.view
	again, err := a.send(ctx, pick(to, late), request)
	if err != nil {
		return nil, err
	}
	for j, i := range late {
		replies[i] = again[j]
	}
	for i := range replies {
		switch reply := &replies[i]; {
		case reply.Outcome == sealed && reply.Accepted != nil:
			a.pending = reply.Accepted
			return nil, errSealed
		case reply.Outcome == outbid:
			a.client.stampAfter(reply.Promised)
			return nil, errOutbid
		}
	}
	return replies, nil
}

// send is one call of the transport. It fails when it hears of a later layout.
func (a *attempt) send(ctx context.Context, to []NodeID, request Request) ([]Reply, error) {
	if len(to) == 0 {
		return nil, nil
	}
	request.Key, request.Epoch = a.register.key, a.view.Layout.Epoch
	replies, err := a.client.transport.Send(ctx, to, request)
	if len(replies) != len(to) {
		if err == nil {
			return nil, fmt.Errorf("the transport gave %d replies for %d nodes", len(replies), len(to))
		}
		replies = make([]Reply, len(to))
	}
	a.client.noteReplies(to, replies)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i := range replies {
		if replies[i].Outcome == silent && err == nil {
			err = fmt.Errorf("node %d did not answer", to[i])
		}
		if h := replies[i].Handover; h != nil && h.Layout.Epoch > request.Epoch {
			if size := a.client.options.System.Size(); len(h.Layout.Nodes) != size {
				return nil, fmt.Errorf("node %d has a layout of %d nodes, not %d", to[i], len(h.Layout.Nodes), size)
			}
			a.register.learn(h)
			return nil, errMoved
		}
	}
	if err != nil {
		a.silence = err
	}
	return replies, nil
}

// askAround looks for a later layout, in case the silent nodes are no longer needed. It asks the contacts, and up
// to 16 nodes of this layout.
func (a *attempt) askAround(ctx context.Context) {
	nodes := a.view.Layout.Nodes
	to := slices.Clone(a.client.options.Contacts)
	start := int(a.seed % uint64(len(nodes)))
	for i := range min(len(nodes), 16) {
		if node := nodes[(start+i)%len(nodes)]; !slices.Contains(to, node) {
			to = append(to, node)
		}
	}
	_, _ = a.send(ctx, to, Request{Kind: KindQuery}) // all that matters is what the register learns
}
