package scenario_test

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/internal/reference"
	"github.com/gridrep/gridrep/simharness/scenario"
)

// filesBelow lists the reference files below a folder that have one of some extensions.
func filesBelow(t *testing.T, folder, extensions string) (paths []string) {
	require.NoError(t, filepath.WalkDir(reference.Path(t, folder), func(path string, _ fs.DirEntry, err error) error {
		if ext := filepath.Ext(path); ext != "" && strings.Contains(extensions, ext) {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func TestEveryStockParametersFile(t *testing.T) {
	tried := 0
	for _, path := range filesBelow(t, "optorsim", ".conf") {
		if !strings.Contains(read(t, path), "number.jobs") {
			continue
		}
		tried++
		_, err := scenario.Load(path)
		if filepath.Base(path) == "networktest.conf" { // OptorSim reads its grid with every field shifted
			requireFault(t, err, "network_grid.conf", 4, "surplus field")
		} else {
			require.NoError(t, err, path)
		}
	}
	require.Equal(t, 73, tried)
}

func TestEveryStockTrafficFile(t *testing.T) {
	paths := filesBelow(t, "optorsim/configs/examples/bw_data", ".dat .numbers")
	require.Len(t, paths, 105)
	dir := optorSimCopy(t)
	for _, path := range paths {
		write(t, filepath.Join(dir, "traffic/day.csv"), read(t, path))
		_, err := scenario.Load(filepath.Join(dir, "parameters.conf"))
		require.NoError(t, err, path)
	}
}

func TestStockBackgroundTraffic(t *testing.T) {
	text := replace(t, read(t, reference.Path(t, "optorsim/configs/examples/parameters.conf")),
		"\nbackground.bandwidth = no", "\nbackground.bandwidth = yes")
	t.Chdir(reference.Path(t, "optorsim/configs"))
	loaded, err := loadText(t, text)
	require.NoError(t, err)
	require.Len(t, loaded.Scenario.Background, len(loaded.Scenario.Grid.Links))
}

func TestCMSIsOptorSims(t *testing.T) {
	want := mustLoad(t, reference.Path(t, "optorsim/cases/cms_qac_lru_seq.conf")).Scenario
	// The built-in scenario names its sites, runs every policy, and leaves the fraction at its default of 1.
	got := mustLoad(t, "cms",
		scenario.Override{Path: "name", Value: want.Name}, scenario.Override{Path: "policy", Value: "lru"},
		scenario.Override{Path: "workload.types[*].fraction", Value: "1"}).Scenario
	named := regexp.MustCompile(`"site(\d+)"`).ReplaceAllStringFunc(fmt.Sprintf("%#v", want), func(site string) string {
		var i int
		_, err := fmt.Sscanf(site, `"site%d"`, &i)
		require.NoError(t, err)
		return fmt.Sprintf("%q", got.Grid.Sites[i].Name)
	})
	require.Equal(t, strings.Split(named, ", "), strings.Split(fmt.Sprintf("%#v", got), ", "))
}
