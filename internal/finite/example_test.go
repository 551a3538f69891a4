package finite_test

import (
	"fmt"
	"math"

	"github.com/gridrep/gridrep/internal/finite"
)

func Example() {
	fmt.Println(finite.Amount(2.5), finite.Amount(-1), finite.Amount(math.NaN()))
	// Output: 2.5 0 0
}
