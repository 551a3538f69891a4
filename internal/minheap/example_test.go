package minheap_test

import (
	"fmt"

	"github.com/gridrep/gridrep/internal/minheap"
)

func Example() {
	var agenda minheap.Heap[int, string]
	for i, task := range []string{"copy", "verify", "plan"} {
		agenda.Push(minheap.Item[int, string]{Key: len(task), Tie: uint64(i), Value: task})
	}
	for len(agenda) > 0 {
		fmt.Println(agenda.Pop().Value)
	}
	// Output:
	// copy
	// plan
	// verify
}
