package strategy

import "github.com/gridrep/gridrep/policy"

// NoneOptions are the options of [None], which has none so far.
type NoneOptions struct{ _ struct{} }

// None returns the policy that copies nothing: every miss is a read from the nearest copy. The engine still repairs.
func None(NoneOptions) (policy.Policy, error) { return policy.Policy{Name: "none"}, nil }
