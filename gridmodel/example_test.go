package gridmodel_test

import (
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
)

func Example() {
	grid, err := gridmodel.New(gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "store", Capacity: gridmodel.TB}, {Name: "hub"}, {Name: "lab"}},
		Links: []gridmodel.Link{
			{Between: [2]string{"store", "lab"}, Bandwidth: 10 * gridmodel.Mbps},
			{Between: [2]string{"store", "hub"}, Bandwidth: gridmodel.Gbps},
			{Between: [2]string{"hub", "lab"}, Bandwidth: 100 * gridmodel.Mbps},
		},
		Files: []gridmodel.File{{Name: "events", Size: gridmodel.GB, At: []string{"store"}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	file, _ := grid.FileID("events")
	lab, _ := grid.SiteID("lab")
	for c := range grid.Copies(file) {
		fmt.Print(grid.SiteName(c.Site))
		for _, hop := range grid.Route(nil, c.Site, lab) {
			fmt.Print(" > ", grid.SiteName(hop.Site))
		}
		fmt.Println(":", grid.Bandwidth(c.Site, lab).Seconds(grid.Size(file)), "seconds")
	}
	// Output: store > hub > lab: 80 seconds
}
