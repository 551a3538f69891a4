package consistency

import (
	"context"
	"errors"
	"slices"
)

// ErrPartial reports a write in [Relaxed] mode that passed over a node which another write had locked. The paper
// counts that as success, but later reads may miss the write. It comes with a valid [Result].
var ErrPartial = errors.New("the write did not reach its whole quorum")

// A survey is what one attempt in relaxed mode has found out about the nodes.
// The protocols are those of Senhadji et al. (2013), sections 3.2.1 and 3.2.2.
type survey struct {
	*attempt
	seen map[int]sighting // by position
}

type sighting struct {
	status Status
	newest Stamp
}

func (a *attempt) readRelaxed(ctx context.Context) (Result, error) {
	s := survey{a, make(map[int]sighting, 16)}
	for {
		path, err := s.choose(ctx)
		if err != nil {
			return Result{}, err
		}
		reply, err := s.underLock(ctx, s.holderOfNewest(path), Request{Kind: KindLockRead})
		if err != nil {
			return Result{}, err
		}
		if reply.Outcome != done {
			continue
		}
		result := Result{Version: reply.Version, Quorum: pick(a.view.Layout.Nodes, path)}
		older := slices.DeleteFunc(path, func(position int) bool {
			return s.seen[position].newest.Compare(reply.Version.Stamp) >= 0
		})
		_, err = s.visit(ctx, older, Request{Kind: KindPropagate, Version: reply.Version})
		return result, err
	}
}

func (a *attempt) writeRelaxed(ctx context.Context, v *Version) ([]NodeID, error) {
	s := survey{a, make(map[int]sighting, 16)}
	for {
		path, err := s.choose(ctx)
		if err != nil {
			return nil, err
		}
		if v.Stamp == (Stamp{}) {
			v.Stamp = a.client.stampAfter(s.seen[s.holderOfNewest(path)].newest)
		}
		reply, err := s.underLock(ctx, path[0], Request{Kind: KindLockWrite, Version: *v})
		if err != nil {
			return nil, err
		}
		if reply.Outcome != done {
			continue
		}
		replies, err := s.visit(ctx, path[1:], Request{Kind: KindPropagate, Version: *v})
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(replies, func(r Reply) bool { return r.Outcome != done && r.Outcome != skipped }) {
			continue
		}
		if slices.ContainsFunc(replies, func(r Reply) bool { return r.Outcome == skipped }) {
			err = ErrPartial
		}
		return pick(a.view.Layout.Nodes, path), err
	}
}

// choose returns a path as [ChoosePath] would, with the selected node moved to the front. It takes the nodes that
// it has not seen to be free, and asks only those on the best path, until it has seen all of that path.
func (s survey) choose(ctx context.Context) ([]int, error) {
	c := chooser{
		size:   len(s.view.Layout.Nodes),
		status: func(position int) Status { return s.seen[position].status },
		turns:  s.seed,
	}
	for {
		selected, path := c.choose()
		if path == nil {
			return nil, s.noQuorum()
		}
		unseen := slices.DeleteFunc(slices.Clone(path), func(position int) bool {
			_, ok := s.seen[position]
			return ok
		})
		if len(unseen) == 0 {
			at := slices.Index(path, selected)
			path[0], path[at] = path[at], path[0]
			return path, nil
		}
		if _, err := s.visit(ctx, unseen, Request{Kind: KindQuery}); err != nil {
			return nil, err
		}
	}
}

func (s survey) holderOfNewest(path []int) int {
	return slices.MaxFunc(path, func(a, b int) int { return s.seen[a].newest.Compare(s.seen[b].newest) })
}

// visit asks the nodes at some positions. One that is busy or silent counts as blocked from then on.
func (s survey) visit(ctx context.Context, positions []int, request Request) ([]Reply, error) {
	replies, err := s.ask(ctx, pick(s.view.Layout.Nodes, positions), request)
	for i := range replies {
		if reply := &replies[i]; reply.Outcome != done {
			s.seen[positions[i]] = sighting{status: Blocked}
		} else if request.Kind == KindQuery {
			s.seen[positions[i]] = sighting{reply.Status, reply.Version.Stamp}
		}
	}
	return replies, err
}

// underLock sends a request that takes a lock, and releases the lock.
func (s survey) underLock(ctx context.Context, position int, request Request) (Reply, error) {
	request.Lock = s.client.stampAfter(Stamp{})
	replies, err := s.visit(ctx, []int{position}, request)
	if err != nil {
		return Reply{}, err
	}
	// If the release is lost, the lease ends the lock.
	_, err = s.send(ctx, []NodeID{s.view.Layout.Nodes[position]}, Request{Kind: KindUnlock, Lock: request.Lock})
	return replies[0], err
}
