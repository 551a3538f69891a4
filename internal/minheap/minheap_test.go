package minheap_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/internal/minheap"
)

func TestPopsInSortedOrder(t *testing.T) {
	type item = minheap.Item[int, int]
	rapid.Check(t, func(t *rapid.T) {
		var items []item
		for i, key := range rapid.SliceOf(rapid.IntRange(0, 9)).Draw(t, "keys") {
			items = append(items, item{Key: key, Tie: uint64(i), Value: i})
		}
		atOnce := rapid.IntRange(0, len(items)).Draw(t, "at once")
		h := minheap.Heap[int, int](slices.Clone(items[:atOnce]))
		h.Init()
		for _, it := range items[atOnce:] {
			h.Push(it)
		}
		slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.Key, b.Key) })
		for _, want := range items {
			require.Equal(t, want, h.Pop())
		}
		require.Empty(t, h)
	})
}
