package redundancy_test

import (
	"fmt"

	"github.com/gridrep/gridrep/internal/redundancy"
)

func Example() {
	fmt.Println(redundancy.Copies(0.999, 0.9))
	// Output: 3 <nil>
}
