package scenario_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/simharness/scenario"
)

// checkOutcome holds for any input: the result is a valid scenario, or faults that each name a file.
func checkOutcome(t *testing.T, loaded *scenario.Loaded, err error) {
	if err != nil {
		faults(t, err)
		return
	}
	require.NoError(t, loaded.Scenario.Validate())
}

// largeSet finds a count of files that is allowed, and too slow to fuzz.
var largeSet = regexp.MustCompile(`count\W*(\d{5}|[\d.]+[eE])`)

func FuzzScenario(f *testing.F) {
	f.Add(small, "", "")
	f.Add(small, "sites[name:e*].labels", "[a, 'b']")
	f.Add(small, "workload.types[*].latency", "1h 30 min")
	for _, name := range []string{"grid.yaml", "grid.json", "scenario.yaml", "scenario.json"} {
		f.Add(read(f, "testdata/v1/"+name), "", "")
	}
	file := filepath.Join(f.TempDir(), "fuzz.yaml")
	f.Fuzz(func(t *testing.T, text, path, value string) {
		if largeSet.MatchString(text) || largeSet.MatchString(path+" "+value) {
			t.Skip()
		}
		var overrides []scenario.Override
		if path != "" {
			overrides = append(overrides, scenario.Override{Path: path, Value: value})
		}
		loaded, err := scenario.Load(write(t, file, text), overrides...)
		checkOutcome(t, loaded, err)
		if _, gridErr := scenario.LoadGrid(file, overrides...); gridErr != nil {
			faults(t, gridErr)
			require.Error(t, err, "a scenario holds a valid grid")
		}
	})
}

// ownPaths, put last, keeps fuzzed parameters to the files of the test.
const ownPaths = `

grid.configuration.file = grid.conf
job.configuration.file = jobs.conf
bandwidth.configuration.file = bandwidths.conf
data.directory = traffic/
`

// FuzzOptorSim replaces one of the five kinds of file.
func FuzzOptorSim(f *testing.F) {
	dir := optorSimCopy(f)
	var originals []string
	for i, name := range optorSimFiles {
		originals = append(originals, read(f, filepath.Join(dir, name)))
		f.Add(uint8(i), originals[i])
	}
	f.Fuzz(func(t *testing.T, choice uint8, text string) {
		if strings.Contains(text, "..") {
			t.Skip()
		}
		i := int(choice) % len(optorSimFiles)
		if i == 0 {
			text += ownPaths
		}
		defer write(t, write(t, filepath.Join(dir, optorSimFiles[i]), text), originals[i])
		loaded, err := scenario.Load(filepath.Join(dir, optorSimFiles[0]))
		checkOutcome(t, loaded, err)
	})
}
