package policytest_test

import (
	"context"
	"fmt"

	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/policytest"
)

// This planner deletes every copy that nobody has read, and forgets that a file needs one.
func Example() {
	tidy := policy.PlannerFunc(func(_ context.Context, v policy.View) (plan []policy.Action, _ error) {
		for file := range v.Files() {
			for c := range v.Copies(file) {
				if !c.Pinned && v.Count(file) == 0 {
					plan = append(plan, policy.Action{Kind: policy.Delete, File: file, Site: c.Site})
				}
			}
		}
		return plan, nil
	})
	factory := func() (policy.Policy, error) { return policy.Policy{Name: "tidy", Planner: tidy}, nil }
	fmt.Println(policytest.Check(factory, policytest.Options{Cases: 9}))
	// Output:
	// the policy asks for the impossible: the planner gave [delete f1 at s0]: would leave too few copies (0 against 1)
	// 	site  s0: capacity 8
	// 	file  f1: size 1, at s0
	// 	then  the last reads, if any, and a round, over and over
}
