package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// With no policy at all, an engine keeps two copies in two racks, while a site is drained.
func Example() {
	e, err := engine.New(gridmodel.Spec{
		Sites: []gridmodel.Site{
			{Name: "a", Capacity: gridmodel.TiB, Domain: "rack1"},
			{Name: "b", Capacity: gridmodel.TiB, Domain: "rack1"},
			{Name: "c", Capacity: gridmodel.TiB, Domain: "rack2"},
		},
		Files: []gridmodel.File{{Name: "photo", Size: gridmodel.MiB, At: []string{"a"}}},
		Rules: gridmodel.Rules{MinCopies: 2, MinDomains: 2},
	}, engine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := e.SetState("a", gridmodel.Draining); err != nil {
		log.Fatal(err)
	}
	for range 2 {
		if _, err := e.Plan(context.Background()); err != nil {
			log.Fatal(err)
		}
		for task := range e.Tasks() {
			fmt.Println(task) // a real host moves the bytes here
			e.Report(task, nil)
		}
	}
	// Output:
	// copy "photo" from "a" to "b": too few copies (0 against 2)
	// copy "photo" from "a" to "c": too few copies (1 against 2)
	// delete "photo" at "a": the site is draining
}
