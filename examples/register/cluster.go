package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/gridrep/gridrep/consistency"
)

// A cluster is servers in one process. On a real network they would need TLS and authentication: a node trusts
// whoever reaches it. Servers start and stop only between operations, so the map needs no lock.
type cluster struct {
	folder  string
	servers map[consistency.NodeID]*http.Server
	client  http.Client
}

func newCluster(folder string) *cluster {
	// The timeout is what lets an operation go round a node that hangs.
	client := http.Client{Timeout: 5 * time.Second}
	return &cluster{folder: folder, servers: map[consistency.NodeID]*http.Server{}, client: client}
}

func (c *cluster) start(ids ...consistency.NodeID) error {
	for _, id := range ids {
		folder := filepath.Join(c.folder, fmt.Sprint(id))
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return err
		}
		node, err := consistency.NewNode(consistency.NodeOptions{Storage: disk{folder}})
		if err != nil {
			return err
		}
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return err
		}
		server := &http.Server{Addr: listener.Addr().String(), Handler: handler(id, node), ReadTimeout: 5 * time.Second}
		c.servers[id] = server
		go func() { _ = server.Serve(listener) }() // clients go round a server that fails
	}
	return nil
}

// stop keeps the server's address, so that clients find out for themselves that it is down.
func (c *cluster) stop(id consistency.NodeID) error { return c.servers[id].Close() }

func (c *cluster) stopAll() error {
	var faults []error
	for id := range c.servers {
		faults = append(faults, c.stop(id))
	}
	return errors.Join(faults...)
}

// handler serves one node. The path names it, so that a server which takes over an address is not mistaken for it.
func handler(id consistency.NodeID, node *consistency.Node) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc(fmt.Sprintf("POST /nodes/%d", id), func(w http.ResponseWriter, r *http.Request) {
		var request consistency.Request
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<20)).Decode(&request); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		reply, err := node.Handle(r.Context(), request)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		_ = json.NewEncoder(w).Encode(reply) // the protocol allows for lost replies
	})
	return mux
}

// call is a consistency.CallFunc.
func (c *cluster) call(
	ctx context.Context, to consistency.NodeID, request consistency.Request,
) (reply consistency.Reply, err error) {
	server, known := c.servers[to]
	if !known {
		return reply, errors.New("no address")
	}
	body, err := json.Marshal(request)
	if err != nil {
		return reply, err
	}
	url := fmt.Sprintf("http://%s/nodes/%d", server.Addr, to)
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return reply, err
	}
	response, err := c.client.Do(post)
	if err != nil {
		return reply, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		cause, _ := io.ReadAll(io.LimitReader(response.Body, 200))
		return reply, fmt.Errorf("%s: %q", response.Status, bytes.TrimSpace(cause))
	}
	err = json.NewDecoder(response.Body).Decode(&reply)
	return reply, err
}
