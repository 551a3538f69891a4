// Register keeps a value on seven HTTP servers on loopback, each with a folder of its own. It stops the server at the
// root of the tree and goes on, then puts a spare in its place, and at last restarts all from their folders.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/gridrep/gridrep/consistency"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	folder, err := os.MkdirTemp("", "register")
	if err != nil {
		return err
	}
	servers := newCluster(folder)
	defer func() { err = errors.Join(err, servers.stopAll(), os.RemoveAll(folder)) }()
	if err := servers.start(0, 1, 2, 3, 4, 5, 6); err != nil {
		return err
	}

	colour, err := open(servers, "colour")
	if err != nil {
		return err
	}
	if _, err := colour.Write(ctx, []byte("red")); err != nil {
		return err
	}
	if err := show(ctx, "all are up", colour); err != nil {
		return err
	}

	if err := servers.stop(0); err != nil {
		return err
	}
	if err := show(ctx, "the root is down", colour); err != nil {
		return err
	}
	if _, err := colour.Write(ctx, []byte("green")); err != nil {
		return err
	}
	if err := show(ctx, "after a write without it", colour); err != nil {
		return err
	}

	if err := servers.start(7); err != nil {
		return err
	}
	if err := colour.Rearrange(ctx, 0, []consistency.NodeID{7, 1, 2, 3, 4, 5, 6}); err != nil {
		return err
	}

	// A new client knows only the first layout, and learns the present one from the nodes.
	if err := errors.Join(servers.stopAll(), servers.start(1, 2, 3, 4, 5, 6, 7)); err != nil {
		return err
	}
	if colour, err = open(servers, "colour"); err != nil {
		return err
	}
	return show(ctx, "after a new root and a restart", colour)
}

// open returns a new client's handle on key. Every client names the same first layout, for ever.
func open(servers *cluster, key consistency.Key) (*consistency.Register, error) {
	first := []consistency.NodeID{0, 1, 2, 3, 4, 5, 6}
	tree, err := consistency.Tree(len(first))
	if err != nil {
		return nil, err
	}
	transport := consistency.CallFunc(servers.call)
	client, err := consistency.NewClient(transport, first, consistency.ClientOptions{System: tree})
	if err != nil {
		return nil, err
	}
	return client.Register(key), nil
}

func show(ctx context.Context, when string, register *consistency.Register) error {
	result, err := register.Read(ctx)
	if err != nil {
		return err
	}
	layout, err := register.Layout(ctx)
	if err != nil {
		return err
	}
	fmt.Printf("%s: %s, in layout %v\n", when, result.Version.Value, layout.Nodes)
	return nil
}
