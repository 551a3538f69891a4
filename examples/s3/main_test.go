package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// serve runs the program until the test ends, and returns a function that fetches a path from it.
func serve(t *testing.T, c config) func(path string) (body string, status int, from string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ended := make(chan error, 1)
	go func() { ended <- run(t.Context(), c, listener) }()
	t.Cleanup(func() { require.NoError(t, <-ended) })
	return func(path string) (string, int, string) {
		response, err := http.Get("http://" + listener.Addr().String() + path)
		require.NoError(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		return string(body), response.StatusCode, response.Header.Get("Read-From")
	}
}

func awaitMetric(t *testing.T, fetch func(string) (string, int, string), line string) {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		metrics, _, _ := fetch("/metrics")
		if strings.Contains(metrics, "\n"+line+"\n") {
			return
		}
		require.True(t, time.Now().Before(deadline), "no %s in\n%s", line, metrics)
	}
}

func TestRepairReachesBeyondTheFirstPage(t *testing.T) {
	f := newFake(t)
	f.config.copies = 2
	for i := range 2100 {
		key := fmt.Sprintf("k%04d", i)
		if f.put("east", key, key); i%1000 != 50 {
			f.put("west", key, key)
		}
	}
	var laterPages atomic.Int32
	f.intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Query().Has("continuation-token") {
			laterPages.Add(1)
		}
		return false
	})
	fetch := serve(t, f.config)
	awaitMetric(t, fetch, `gridrep_tasks_total{kind="copy",result="done"} 3`)
	awaitMetric(t, fetch, `gridrep_copied_bytes_total{site="west"} 15`)
	awaitMetric(t, fetch, `gridrep_running_tasks 0`)
	for _, key := range []string{"k0050", "k1050", "k2050"} {
		require.Equal(t, key, f.get("west", key))
	}
	require.EqualValues(t, 4, laterPages.Load())
}

func TestCopiesFollowDemand(t *testing.T) {
	f := newFake(t)
	f.config.capacity = 10
	f.put("east", "hot", "hello")
	f.put("east", "cold", "other")
	f.put("west", "cold", "other")
	f.put("west", "only", "alone")
	fetch := serve(t, f.config)

	body, _, from := fetch("/read/west/hot")
	require.Equal(t, "hello east", body+" "+from)
	awaitMetric(t, fetch, `gridrep_tasks_total{kind="copy",result="done"} 1`)
	body, _, from = fetch("/read/west/hot")
	require.Equal(t, "hello west", body+" "+from)
	require.Empty(t, f.get("west", "cold"))
	require.Equal(t, "alone", f.get("west", "only"))

	for _, want := range []struct {
		lose, from string
		status     int
	}{{"west", "east", http.StatusOK}, {"east", "", http.StatusServiceUnavailable}} {
		_, err := f.backend.DeleteObject(want.lose, "hot")
		require.NoError(t, err)
		_, status, from := fetch("/read/west/hot")
		require.Equal(t, want.status, status)
		require.Equal(t, want.from, from)
	}
	_, status, _ := fetch("/read/west/unknown")
	require.Equal(t, http.StatusNotFound, status)
}

func TestListingsFindLostAndNewObjects(t *testing.T) {
	f := newFake(t)
	f.config.copies, f.config.relist = 2, 10*time.Millisecond
	f.put("east", "f", "hello")
	fetch := serve(t, f.config)
	awaitMetric(t, fetch, `gridrep_tasks_total{kind="copy",result="done"} 1`)

	_, err := f.backend.DeleteObject("east", "f")
	require.NoError(t, err)
	f.put("west", "g", "newer")
	awaitMetric(t, fetch, `gridrep_tasks_total{kind="copy",result="done"} 3`)
	awaitMetric(t, fetch, `gridrep_lost_copies_total{site="east"} 1`)
	require.Equal(t, "hello newer", f.get("east", "f")+" "+f.get("east", "g"))
}

func TestStartRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*fake){
		"give -endpoint":       func(f *fake) { f.config.endpoint = "" },
		"name the buckets":     func(f *fake) { f.config.buckets = nil },
		`"f" has 6 bytes`:      func(f *fake) { f.put("east", "f", "hello"); f.put("west", "f", "hello!") },
		"bucket west: epoch 1": func(f *fake) { require.NoError(t, f.store().fence(t.Context(), "west", 2)) },
		"bucket plain: versioning is off": func(f *fake) {
			require.NoError(t, f.backend.CreateBucket("plain"))
			f.config.buckets = []string{"plain"}
		},
	} {
		f := newFake(t)
		spoil(f)
		_, err := start(t.Context(), f.config)
		require.ErrorContains(t, err, want)
	}
}
