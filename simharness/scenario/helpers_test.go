package scenario_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/simharness/input"
	"github.com/gridrep/gridrep/simharness/scenario"
)

// small is a valid scenario for tests to spoil.
const small = `sites:
  - {name: store, capacity: 10GB}
  - {name: edge, capacity: 2GB, workers: 1}
links:
  - {between: [store, edge], bandwidth: 1Gbit/s}
files:
  - {prefix: f, count: 3, size: 1GB, at: [store]}
  - {name: g, size: 1MB}
workload:
  jobs: 10
  gap: 1s
  types:
    - name: job
      files: [f*, g]
`

func read(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	require.NoError(tb, err)
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func write(tb testing.TB, path, text string) string {
	tb.Helper()
	require.NoError(tb, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(tb, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func replace(tb testing.TB, text, old, with string) string {
	tb.Helper()
	require.Contains(tb, text, old)
	return strings.Replace(text, old, with, 1)
}

func loadText(tb testing.TB, text string, overrides ...scenario.Override) (*scenario.Loaded, error) {
	tb.Helper()
	return scenario.Load(write(tb, filepath.Join(tb.TempDir(), "test.yaml"), text), overrides...)
}

func mustLoad(tb testing.TB, nameOrPath string, overrides ...scenario.Override) *scenario.Loaded {
	tb.Helper()
	loaded, err := scenario.Load(nameOrPath, overrides...)
	require.NoError(tb, err)
	return loaded
}

// faults splits an error into its parts, each of which must name a file.
func faults(tb testing.TB, err error) (list []*input.Error) {
	tb.Helper()
	require.Error(tb, err)
	parts := []error{err}
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		parts = joined.Unwrap()
	}
	for _, part := range parts {
		var fault *input.Error
		require.ErrorAs(tb, part, &fault)
		require.NotEmpty(tb, fault.File)
		list = append(list, fault)
	}
	return list
}

// requireFault checks that err is one fault, with none that merely follows from it.
func requireFault(tb testing.TB, err error, file string, line int, cause string) {
	tb.Helper()
	list := faults(tb, err)
	require.Len(tb, list, 1, "%v", err)
	require.ErrorContains(tb, list[0].Err, cause)
	require.Equal(tb, file, filepath.Base(list[0].File), "%v", err)
	require.Equal(tb, line, list[0].Line, "%v", err)
}

// optorSimFiles are the files of testdata/optorsim, the parameters first.
var optorSimFiles = []string{"parameters.conf", "grid.conf", "jobs.conf", "bandwidths.conf", "traffic/day.csv"}

// optorSimCopy returns a new folder that holds the sample OptorSim files.
func optorSimCopy(tb testing.TB) string {
	tb.Helper()
	dir := tb.TempDir()
	require.NoError(tb, os.CopyFS(dir, os.DirFS("testdata/optorsim")))
	return dir
}
