package policy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// twoFiles returns a grid whose edge has room for one of two files, and has read both.
func twoFiles() policy.View {
	origin := []string{"origin"}
	grid, err := gridmodel.New(gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "origin", Capacity: 100}, {Name: "edge", Capacity: 10}},
		Files: []gridmodel.File{{Name: "page", Size: 1, At: origin}, {Name: "video", Size: 10, At: origin}},
	})
	if err != nil {
		log.Fatal(err)
	}
	grid.KeepHistory(1)
	edge, _ := grid.SiteID("edge")
	for file, reads := range []uint32{8, 2} {
		grid.Record(gridmodel.FileID(file), edge, reads)
	}
	world := policy.World{Grid: grid}
	return world.View()
}

// A planner from one stage, which ranks files by the bytes that were read, tried on a grid with no engine.
func Example() {
	p := policy.Compose("by-bytes", policy.Stages{
		Scorer: policy.ScorerFunc(func(v policy.View, file gridmodel.FileID) float64 {
			return float64(v.Count(file)) * float64(v.Size(file))
		}),
	})
	v := twoFiles()
	actions, err := p.Planner.Plan(context.Background(), v)
	if err != nil {
		log.Fatal(err)
	}
	for _, a := range actions {
		fmt.Println(a.Kind, v.FileName(a.File), "to", v.SiteName(a.Site)+":", a.Reason)
	}
	// Output: copy video to edge: fewer copies than the policy wants (1 against 2)
}

// A draft remembers the room that its earlier actions take.
func ExampleDraft() {
	v := twoFiles()
	draft := v.Draft()
	for file := range v.Files() {
		for reader := range v.Readers(file) {
			if why, ok := draft.Add(policy.Action{Kind: policy.Copy, File: file, Site: reader.Site}); !ok {
				fmt.Println(v.FileName(file)+":", why)
			}
		}
	}
	fmt.Println(len(draft.Actions()), "action")
	// Output:
	// video: too few free bytes (9 against 10)
	// 1 action
}

func ExampleView_CanDelete() {
	v := twoFiles()
	page, _ := v.FileID("page")
	origin, _ := v.SiteID("origin")
	fmt.Println(v.CanDelete(page, origin))
	// Output: would leave too few copies (0 against 1) false
}
