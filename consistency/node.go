package consistency

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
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

	_ struct{}
}

// A Node holds one copy of each register. It only answers requests: it sends nothing and starts no goroutine.
// It is safe for concurrent use.
type Node struct {
	options NodeOptions
	shards  [16]shard
}

// A shard serves its keys one request at a time, so that a slow save holds up few other keys.
type shard struct {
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
	return &Node{options: options}, nil
}

// Handle answers a request, after saving whatever the answer rests on. Requests may come late, twice or out of
// order. The caller must not modify what the request or the reply points to.
func (n *Node) Handle(ctx context.Context, request Request) (Reply, error) {
	if request.Kind < KindQuery || request.Kind > KindSettle {
		return Reply{}, fmt.Errorf("unknown kind of request %d", request.Kind)
	}
	if request.Kind == KindAccept && len(request.Proposal.Nodes) == 0 ||
		request.Handover != nil && len(request.Handover.Layout.Nodes) == 0 {
		return Reply{}, errors.New("the request has a layout with no nodes")
	}
	s := n.shardOf(request.Key)
	s.mu.Lock()
	defer s.mu.Unlock()
	record, err := n.options.Storage.Load(ctx, request.Key)
	if err != nil {
		return Reply{}, fmt.Errorf("load %q: %w", request.Key, err)
	}
	r := replica{Record: record, options: &n.options, locks: s.liveLocks(request.Key, &n.options)}
	reply := r.answer(&request)
	if r.changed {
		if err := n.options.Storage.Save(ctx, request.Key, r.Record); err != nil {
			return Reply{}, fmt.Errorf("save %q: %w", request.Key, err)
		}
	}
	s.setLocks(request.Key, r.locks)
	return reply, nil
}

func (n *Node) shardOf(key Key) *shard {
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(key)) // a hash never fails
	return &n.shards[hash.Sum32()%uint32(len(n.shards))]
}

// liveLocks returns a copy of the locks on key that have not expired.
func (s *shard) liveLocks(key Key, options *NodeOptions) []lock {
	if len(s.locks) == 0 {
		return nil
	}
	now := options.Now()
	expired := func(l lock) bool { return !now.Before(l.expires) }
	if !now.Before(s.sweep) {
		s.sweep = now.Add(options.Lease)
		maps.DeleteFunc(s.locks, func(_ Key, locks []lock) bool { return expired(locks[len(locks)-1]) })
	}
	return slices.DeleteFunc(slices.Clone(s.locks[key]), expired)
}

func (s *shard) setLocks(key Key, locks []lock) {
	switch {
	case len(locks) == 0:
		delete(s.locks, key)
	case s.locks == nil:
		s.locks = map[Key][]lock{key: locks}
	default:
		s.locks[key] = locks
	}
}
