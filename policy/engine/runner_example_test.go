package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// printingMover stands in for a storage system.
type printingMover struct{}

func (printingMover) Copy(_ context.Context, t engine.Task) error {
	_, err := fmt.Println(t)
	return err
}

func (m printingMover) Delete(ctx context.Context, t engine.Task) error { return m.Copy(ctx, t) }

func ExampleRunner() {
	ctx, stop := context.WithCancel(context.Background())
	e, err := engine.New(gridmodel.Spec{
		Sites: []gridmodel.Site{{Name: "paris", Capacity: gridmodel.GiB}, {Name: "tokyo", Capacity: gridmodel.GiB}},
		Files: []gridmodel.File{{Name: "intro.mp4", Size: gridmodel.MiB, At: []string{"paris"}}},
		Rules: gridmodel.Rules{MinCopies: 2},
	}, engine.Options{Hooks: engine.Hooks{Finished: func(engine.Task, error) { stop() }}})
	if err != nil {
		log.Fatal(err)
	}
	runner, err := engine.NewRunner(e, printingMover{}, engine.RunnerOptions{})
	if err != nil {
		log.Fatal(err)
	}
	if err := runner.Run(ctx); err != nil { // here, until the first task has ended
		log.Fatal(err)
	}

	lease, err := runner.Read(engine.Request{File: "intro.mp4", Site: "tokyo"})
	if err != nil {
		log.Fatal(err)
	}
	defer lease.Release()
	fmt.Println("read from", lease.Site)
	// Output:
	// copy "intro.mp4" from "paris" to "tokyo": too few copies (1 against 2)
	// read from tokyo
}
