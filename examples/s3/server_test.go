package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
)

// fake is an S3 server on loopback with the versioned buckets "east" and "west".
type fake struct {
	t       *testing.T
	backend *s3mem.Backend
	config  config
	before  atomic.Pointer[interceptor]
}

// An interceptor sees each request before the server does, and reports whether it has answered it.
type interceptor func(http.ResponseWriter, *http.Request) bool

func newFake(t *testing.T) *fake {
	f := &fake{t: t, backend: s3mem.New()}
	s3 := gofakes3.New(f.backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if before := f.before.Load(); before == nil || !(*before)(w, r) {
			s3.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	f.config = config{
		endpoint: server.Listener.Addr().String(), region: "test", id: "id", secret: "secret", plainHTTP: true,
		buckets: []string{"east", "west"}, copies: 1, capacity: gridmodel.GiB, policy: "lru", epoch: 1,
		period: 20 * time.Millisecond, relist: time.Hour,
	}
	for _, bucket := range f.config.buckets {
		require.NoError(t, f.backend.CreateBucket(bucket))
		on := gofakes3.VersioningConfiguration{Status: gofakes3.VersioningEnabled}
		require.NoError(t, f.backend.SetVersioningConfiguration(bucket, on))
	}
	return f
}

func (f *fake) intercept(i interceptor) { f.before.Store(&i) }

func (f *fake) store() store {
	client, err := connect(f.config)
	require.NoError(f.t, err)
	return store{client}
}

func (f *fake) put(bucket, key, content string) {
	meta := map[string]string{"Last-Modified": time.Now().UTC().Format(http.TimeFormat), "X-Amz-Meta-Owner": "ann"}
	_, err := f.backend.PutObject(bucket, key, meta, strings.NewReader(content), int64(len(content)), nil)
	require.NoError(f.t, err)
}

// get returns an object, or "" if there is none.
func (f *fake) get(bucket, key string) string {
	object, err := f.backend.GetObject(bucket, key, nil)
	if gofakes3.HasErrorCode(err, gofakes3.ErrNoSuchKey) {
		return ""
	}
	require.NoError(f.t, err)
	content, err := io.ReadAll(object.Contents)
	require.NoError(f.t, err)
	return string(content)
}
