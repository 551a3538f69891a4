package strategy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/policy/strategy"
)

// planOnce prints a policy's first plan for a site that has room for a page or a video, and has read both.
func planOnce(p policy.Policy) {
	origin := []string{"origin"}
	e, err := engine.New(gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "origin", Capacity: 100}, {Name: "edge", Capacity: 10}},
		Files: []gridmodel.File{{Name: "page", Size: 1, At: origin}, {Name: "video", Size: 10, At: origin}},
	}, engine.Options{Policy: p})
	if err != nil {
		log.Fatal(err)
	}
	var counts engine.Counts
	counts.Add("page", "edge", 8)
	counts.Add("video", "edge", 2)
	e.RecordCounts(&counts)
	if _, err := e.Plan(context.Background()); err != nil {
		log.Fatal(err)
	}
	for task := range e.Tasks() {
		fmt.Println(task)
	}
}

func Example() {
	rbr, err := strategy.RBR(strategy.RBROptions{Budget: 1})
	if err != nil {
		log.Fatal(err)
	}
	planOnce(rbr)
	// Output: copy "page" from "origin" to "edge": fewer copies than the policy wants (1 against 2)
}

// RBR with another idea of popularity, the bytes that were read, and its own counting, placing and evicting.
func ExampleRBRStages() {
	stages, err := strategy.RBRStages(strategy.RBROptions{Budget: 1})
	if err != nil {
		log.Fatal(err)
	}
	stages.Scorer = policy.ScorerFunc(func(v policy.View, file gridmodel.FileID) float64 {
		return float64(v.Count(file)) * float64(v.Size(file))
	})
	planOnce(policy.Compose("rbr-by-bytes", stages))
	// Output: copy "video" from "origin" to "edge": fewer copies than the policy wants (1 against 2)
}

func ExampleByName() {
	factory, err := strategy.ByName("periodic", map[string]string{"periodic.period": "5m"})
	if err != nil {
		log.Fatal(err)
	}
	p, err := factory()
	fmt.Println(p.Name, p.Period, err)

	_, err = strategy.ByName("s3fifo", map[string]string{"s3fifo.tiny": "0.2"})
	fmt.Println(err)
	// Output:
	// periodic 5m0s <nil>
	// setting "s3fifo.tiny": unknown option "tiny": s3fifo has small, ghost
}
