package placement_test

import (
	"fmt"

	"github.com/gridrep/gridrep/placement"
)

// The site that asks most often is away nine times in ten, so the copy goes to the next.
func Example() {
	sites := []placement.Requester{
		{Requests: 20, Utility: placement.Utility(9, 10)},
		{Requests: 10, Utility: placement.Utility(0, 10)},
		{Requests: 3, Utility: placement.Utility(0, 0)},
	}
	fmt.Println(placement.ChooseSites(nil, sites))
	// Output: [1]
}

func ExampleAuction() {
	winner, price := placement.Auction([]float64{placement.Bid(8, 30), placement.Bid(20, 0), placement.Bid(25, 1)})
	fmt.Println(winner, price)
	// Output: 1 26
}
