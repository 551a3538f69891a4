package experiment

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/policy"
)

var v1File, v1Results = filepath.Join("testdata", "v1.yaml"), filepath.Join("testdata", "v1.results.jsonl")

func loadV1(tb testing.TB, o Options) *Experiment {
	tb.Helper()
	e, err := Load(v1File, o)
	require.NoError(tb, err)
	return e
}

// parse reads an experiment on testdata/grid.yaml, whose own text starts on line 3.
func parse(text string, own ...Policy) (*Experiment, error) {
	return Parse(filepath.Join("testdata", "x.yaml"), "version: 1\nscenario: grid.yaml\n"+text, Options{Policies: own})
}

func runText(t *testing.T, text string, own ...Policy) *Results {
	e, err := parse(text, own...)
	require.NoError(t, err)
	results, err := e.Run(t.Context(), RunOptions{})
	require.NoError(t, err)
	return results
}

func read(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	require.NoError(tb, err)
	return string(data)
}

// write returns the path of a new file.
func write(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// idle returns a policy that copies nothing, and calls a function each time that it is made.
func idle(name string, made func(options map[string]string) error) Policy {
	return Policy{Name: name, New: func(options map[string]string) (policy.Policy, error) {
		return policy.Policy{}, made(options)
	}}
}

func succeed(map[string]string) error { return nil }
