package consistency

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// NodeOptions configure a [Node]. The zero value is a node that keeps one version of each key in memory.
type NodeOptions struct {
	Storage  Storage          // nil means a new [MemoryStorage]
	Versions int              // how many versions of a key are kept; 0 means 1, which is all that [Atomic] uses
	Lease    time.Duration    // how long a lock outlives a client that does not release it; 0 means 10 seconds
	Now      func() time.Time // the clock for leases, which only [Relaxed] takes; nil means [time.Now]
}

// A Node holds one copy of each register. It only answers requests: it sends nothing and starts no goroutine.
// It is safe for concurrent use, and serves one request at a time.
type Node struct {
	options NodeOptions

	mu    sync.Mutex
	locks map[Key][]lock
	sweep time.Time // when next to drop the expired locks of all keys
}

// NewNode returns a node that carries on from the records in its storage, with no locks.
func NewNode(options NodeOptions) (*Node, error) {
	var faults []error
	if options.Versions < 0 {
		faults = append(faults, fmt.Errorf("versions %d is negative", options.Versions))
	}
	if options.Lease < 0 {
		faults = append(faults, fmt.Errorf("lease %v is negative", options.Lease))
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	options.Versions = cmp.Or(options.Versions, 1)
	options.Lease = cmp.Or(options.Lease, 10*time.Second)
	if options.Storage == nil {
		options.Storage = new(MemoryStorage)
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Node{options: options, locks: map[Key][]lock{}}, nil
}

// Handle answers a request, after saving whatever the answer rests on. Requests may come late, twice or out of
// order. The caller must not modify what the request or the reply points to.
func (n *Node) Handle(ctx context.Context, request Request) (Reply, error) {
	if request.Kind < KindQuery || request.Kind > KindAccept {
		return Reply{}, fmt.Errorf("unknown kind of request %d", request.Kind)
	}
	if request.Kind == KindAccept && len(request.Proposal.Nodes) == 0 ||
		request.Handover != nil && len(request.Handover.Layout.Nodes) == 0 {
		return Reply{}, errors.New("the request has a layout with no nodes")
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	record, err := n.options.Storage.Load(ctx, request.Key)
	if err != nil {
		return Reply{}, fmt.Errorf("load %q: %w", request.Key, err)
	}
	r := replica{Record: record, options: &n.options, locks: n.liveLocks(request.Key)}
	reply := r.answer(&request)
	if r.changed {
		if err := n.options.Storage.Save(ctx, request.Key, r.Record); err != nil {
			return Reply{}, fmt.Errorf("save %q: %w", request.Key, err)
		}
	}
	if len(r.locks) > 0 {
		n.locks[request.Key] = r.locks
	} else {
		delete(n.locks, request.Key)
	}
	return reply, nil
}

// liveLocks returns a copy of the locks on key that have not expired.
func (n *Node) liveLocks(key Key) []lock {
	if len(n.locks) == 0 {
		return nil
	}
	now := n.options.Now()
	expired := func(l lock) bool { return !now.Before(l.expires) }
	if !now.Before(n.sweep) {
		n.sweep = now.Add(n.options.Lease)
		for other, locks := range n.locks {
			if expired(locks[len(locks)-1]) {
				delete(n.locks, other)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(n.locks[key]), expired)
}
