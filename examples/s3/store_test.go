package main

import (
	"context"
	"net/http"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

func atWest(key string, epoch, seq uint64) engine.Task {
	return engine.Task{File: key, From: "east", Site: "west", Size: 5, Stamp: engine.Stamp{Epoch: epoch, Seq: seq}}
}

func TestAStaleTaskChangesNothing(t *testing.T) {
	f, ctx := newFake(t), t.Context()
	s := f.store()
	f.put("east", "f", "hello")
	f.put("west", "f2", "other")
	require.NoError(t, s.fence(ctx, "west", 9))
	require.NoError(t, s.Delete(ctx, atWest("f", 9, 1)), "a copy that is not there")
	require.NoError(t, s.Copy(ctx, atWest("f", 9, 4)))
	require.NoError(t, s.Copy(ctx, atWest("f", 9, 10)))
	require.ErrorIs(t, s.Delete(ctx, atWest("f", 9, 5)), engine.ErrStale)
	require.ErrorIs(t, s.Copy(ctx, atWest("f", 9, 6)), engine.ErrStale)

	require.NoError(t, s.fence(ctx, "west", 10))
	require.ErrorIs(t, s.fence(ctx, "west", 10), engine.ErrStale)
	require.ErrorIs(t, s.Delete(ctx, atWest("f", 9, 100)), engine.ErrStale)
	require.Equal(t, "hello", f.get("west", "f"))

	require.NoError(t, s.Delete(ctx, atWest("f", 10, 1)))
	require.Empty(t, f.get("west", "f"))
	require.Equal(t, "other", f.get("west", "f2"))
}

func TestADeletionThatIsSlowOnItsWaySparesTheNewCopy(t *testing.T) {
	f := newFake(t)
	s := f.store()
	f.put("east", "f", "hello")
	require.NoError(t, s.Copy(t.Context(), atWest("f", 1, 1)))
	f.intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodDelete {
			assert.NoError(t, s.Copy(t.Context(), atWest("f", 1, 3)))
		}
		return false
	})
	require.NoError(t, s.Delete(t.Context(), atWest("f", 1, 2)))
	require.Equal(t, "hello", f.get("west", "f"))
}

func TestACopyKeepsContentAndMetadata(t *testing.T) {
	f := newFake(t)
	s := f.store()
	for key, content := range map[string]string{
		"empty": "", "a b/ü?#+%20.txt": "hello", "two parts": strings.Repeat("0123456789abcdef", 1<<20) + "!",
	} {
		f.put("east", key, content)
		task := atWest(key, 1, 2)
		task.Size = gridmodel.Bytes(len(content))
		require.NoError(t, s.Copy(t.Context(), task), key)
		require.Zero(t, strings.Compare(content, f.get("west", key)), key)
		head, err := f.backend.HeadObject("west", key)
		require.NoError(t, err)
		require.Equal(t, "ann", head.Metadata["X-Amz-Meta-Owner"], key)
		require.Equal(t, "1-2", head.Metadata["X-Amz-Meta-Gridrep-Stamp"], key)
	}
}

func TestAFailedCopyLeavesNothingAndBlamesTheRightEnd(t *testing.T) {
	f, ctx := newFake(t), t.Context()
	s := f.store()
	f.put("east", "long", "hello!")
	f.put("east", "f", "hello")
	require.ErrorIs(t, s.Copy(ctx, atWest("missing", 1, 1)), engine.ErrSource)
	require.ErrorIs(t, s.Copy(ctx, atWest("long", 1, 2)), engine.ErrSource)

	f.intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/east/f" {
			w.Header().Set("Content-Length", "5")
			w.Header().Set("Last-Modified", "Mon, 02 Jan 2006 15:04:05 GMT")
			_, _ = w.Write([]byte("hel"))
		}
		return r.URL.Path == "/east/f"
	})
	require.ErrorIs(t, s.Copy(ctx, atWest("f", 1, 3)), engine.ErrSource)

	f.intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodPut {
			w.WriteHeader(http.StatusForbidden)
		}
		return r.Method == http.MethodPut
	})
	err := s.Copy(ctx, atWest("f", 1, 4))
	require.Error(t, err)
	require.NotErrorIs(t, err, engine.ErrSource)
	held, err := s.list(ctx, "west")
	require.NoError(t, err)
	require.Empty(t, held)
}

func TestAListingThatIsCutShortIsAnError(t *testing.T) {
	f := newFake(t)
	f.put("east", "f", "hello")
	f.put("east", "g", "hello")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := f.store().each(ctx, "east", minio.ListObjectsOptions{MaxKeys: 1}, func(minio.ObjectInfo) error {
		cancel()
		return nil
	})
	require.ErrorIs(t, err, context.Canceled)
}
