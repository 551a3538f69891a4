package scenario_test

import (
	"fmt"
	"log"

	"github.com/gridrep/gridrep/simharness/scenario"
)

func Example() {
	loaded, err := scenario.Load("cms", scenario.Override{Path: "workload.jobs", Value: "200"})
	if err != nil {
		log.Fatal(err)
	}
	s := loaded.Scenario
	fmt.Println(len(s.Grid.Sites), "sites,", len(s.Grid.Files), "files,", s.Workload.Jobs, "jobs")

	_, err = scenario.Load("cms", scenario.Override{Path: "workload.job", Value: "200"})
	fmt.Println(err)
	// Output:
	// 28 sites, 97 files, 200 jobs
	// override "workload.job=200": workload: unknown key "job": did you mean "jobs"?
}

func ExampleLoadGrid() {
	grid, err := scenario.LoadGrid("testdata/v1/grid.yaml")
	if err != nil {
		log.Fatal(err)
	}
	for _, site := range grid.Spec.Sites {
		fmt.Println(site.Name, site.Capacity, site.State)
	}
	// Output:
	// zürich 10GiB up
	// oslo 10GiB draining
	// lima 1500GB down
}
