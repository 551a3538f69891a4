// Package minheap is a priority queue that compares its keys directly, with no interface in between.
package minheap

import "cmp"

// Item is a value and its place in the order: by Key, and then by Tie.
type Item[K cmp.Ordered, V any] struct {
	Value V // first, where an empty one takes no space
	Key   K
	Tie   uint64
}

func (a *Item[K, V]) before(b *Item[K, V]) bool {
	return a.Key < b.Key || a.Key == b.Key && a.Tie < b.Tie
}

// Heap keeps its least item at index 0. The zero value is empty.
type Heap[K cmp.Ordered, V any] []Item[K, V]

// Init makes a heap of items in any order, in linear time.
func (h Heap[K, V]) Init() {
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.sink(i, h[i])
	}
}

// Push adds an item.
func (h *Heap[K, V]) Push(item Item[K, V]) {
	s := append(*h, item)
	i := len(s) - 1
	for ; i > 0 && item.before(&s[(i-1)/2]); i = (i - 1) / 2 {
		s[i] = s[(i-1)/2]
	}
	s[i], *h = item, s
}

// Pop removes the least item. The heap must not be empty.
func (h *Heap[K, V]) Pop() Item[K, V] {
	s, n := *h, len(*h)-1
	least, last := s[0], s[n]
	s[n], *h = Item[K, V]{}, s[:n]
	if n > 0 {
		h.sink(0, last)
	}
	return least
}

func (h Heap[K, V]) sink(i int, item Item[K, V]) {
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].before(&h[child]) {
			child++
		}
		if !h[child].before(&item) {
			break
		}
		h[i] = h[child]
	}
	h[i] = item
}
