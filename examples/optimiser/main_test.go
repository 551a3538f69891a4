package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/policy/policytest"
)

func TestSteadyBehaves(t *testing.T) {
	require.NoError(t, policytest.Check(steady, policytest.Options{}))
}

func TestSteadyRanksAboveNone(t *testing.T) {
	out, err := os.Create(filepath.Join(t.TempDir(), "out"))
	require.NoError(t, err)
	stdout := os.Stdout
	os.Stdout = out
	main()
	os.Stdout = stdout
	require.NoError(t, out.Close())

	table, err := os.ReadFile(out.Name())
	require.NoError(t, err)
	assert.Regexp(t, `(?s)\nsteady .*\nnone `, string(table))
	assert.Regexp(t, `\nlru `, string(table))
}
