package policytest_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/policy/policytest"
	"github.com/gridrep/gridrep/policy/strategy"
)

func TestBuiltInPoliciesPass(t *testing.T) {
	for _, name := range strategy.Names() {
		t.Run(name, func(t *testing.T) {
			factory, err := strategy.ByName(name, nil)
			require.NoError(t, err)
			require.NoError(t, policytest.Check(factory, policytest.Options{Cases: 30}))
		})
	}
}
