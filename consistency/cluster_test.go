package consistency_test

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/gridrep/gridrep/consistency"
)

func ids(n int) []consistency.NodeID {
	nodes := make([]consistency.NodeID, n)
	for i := range nodes {
		nodes[i] = consistency.NodeID(i)
	}
	return nodes
}

// A cluster is a network of nodes that can crash and restart.
type cluster struct {
	*consistency.Network
	random  *rand.Rand
	options consistency.NodeOptions
	disks   []consistency.MemoryStorage
}

func newCluster(seed uint64, size int, options consistency.NodeOptions) *cluster {
	disks := make([]consistency.MemoryStorage, size)
	c := &cluster{consistency.NewNetwork(seed), rand.New(rand.NewPCG(seed, 1)), options, disks}
	c.restart(ids(size)...)
	return c
}

func (c *cluster) restart(nodes ...consistency.NodeID) {
	for _, id := range nodes {
		c.options.Storage = &c.disks[id]
		c.Attach(id, must(consistency.NewNode(c.options)))
	}
}

func (c *cluster) crash(nodes ...consistency.NodeID) {
	for _, id := range nodes {
		c.Attach(id, nil)
	}
}

// register returns a new client's handle on key "k", whose first layout has node i at position i.
func (c *cluster) register(transport consistency.Transport, options consistency.ClientOptions) *consistency.Register {
	options.Rand = rand.NewPCG(c.random.Uint64(), 0)
	return must(consistency.NewClient(transport, ids(options.System.Size()), options)).Register("k")
}

// values returns what a node holds of key "k", newest first.
func (c *cluster) values(id consistency.NodeID) []string {
	var values []string
	for _, v := range must(c.disks[id].Load(context.Background(), "k")).Versions {
		values = append(values, string(v.Value))
	}
	return values
}

// tell sends one request about key "k" to one node.
func (c *cluster) tell(id consistency.NodeID, request consistency.Request) consistency.Reply {
	request.Key = "k"
	return must(c.From(id).Send(context.Background(), []consistency.NodeID{id}, request))[0]
}

func version(counter uint64, value string) consistency.Version {
	return consistency.Version{Stamp: consistency.Stamp{Counter: counter}, Value: []byte(value)}
}

type replies = []consistency.Reply

type sendFunc func(context.Context, []consistency.NodeID, consistency.Request) (replies, error)

func (f sendFunc) Send(ctx context.Context, to []consistency.NodeID, r consistency.Request) (replies, error) {
	return f(ctx, to, r)
}

// edited lets edit change each request on its way.
func edited(transport consistency.Transport, edit func(*consistency.Request)) consistency.Transport {
	return sendFunc(func(ctx context.Context, to []consistency.NodeID, r consistency.Request) (replies, error) {
		edit(&r)
		return transport.Send(ctx, to, r)
	})
}

// dyingAfter delivers so many messages, one by one, and then ends the context that it returns.
func dyingAfter(
	ctx context.Context, transport consistency.Transport, messages int,
) (context.Context, consistency.Transport) {
	ctx, die := context.WithCancel(ctx)
	return ctx, sendFunc(func(ctx context.Context, to []consistency.NodeID, r consistency.Request) (replies, error) {
		if len(to) > messages {
			defer die()
			to = to[:messages]
		}
		messages -= len(to)
		got, err := transport.Send(ctx, to, r)
		if err == nil && messages == 0 {
			err = context.Canceled
		}
		return got, err
	})
}

// withoutHandover sends layouts with no version, as the paper's swaps do.
func withoutHandover(r *consistency.Request) {
	if r.Handover != nil {
		r.Handover, r.Version = &consistency.Handover{Layout: r.Handover.Layout}, consistency.Version{}
	}
}

func swapped(nodes []consistency.NodeID, a, b consistency.NodeID) []consistency.NodeID {
	nodes = slices.Clone(nodes)
	i, j := slices.Index(nodes, a), slices.Index(nodes, b)
	nodes[i], nodes[j] = b, a
	return nodes
}
