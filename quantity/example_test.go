package quantity_test

import (
	"fmt"
	"log"

	"github.com/gridrep/gridrep/quantity"
)

// Share a budget of 10 copies among three files that now have 6, giving each from 1 to 5.
func Example() {
	values, copies := []float64{70, 28, 2}, []int{1, 2, 3}
	changes, err := quantity.ENoR(values, copies, quantity.Threshold(6, 10))
	if err != nil {
		log.Fatal(err)
	}
	for i, change := range changes {
		fmt.Printf("%+.1f: from %d to %d\n", change, copies[i], quantity.Target(copies[i], change, 1, 5))
	}
	// Output:
	// +6.0: from 1 to 5
	// +0.8: from 2 to 3
	// -2.8: from 3 to 1
}
