package simharness_test

import (
	"encoding/csv"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/internal/reference"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/scenario"
)

// The figures are OptorSim's, which cuts compute usage to a whole percent.
func TestTinyCasesEqualOptorSim(t *testing.T) {
	for name, want := range map[string]struct {
		seconds                     []float64
		replications, local, remote int
		enu, storage, compute       float64
	}{
		"none":        {[]float64{325, 325, 325}, 0, 0, 12, 1, 15, 29},
		"none_queued": {[]float64{325, 550, 775}, 0, 0, 12, 1, 15, 90},
		"lru_ample":   {[]float64{245, 5, 5}, 3, 12, 0, 0.25, 30, 8},
		"lfu_ample":   {[]float64{245, 5, 5}, 3, 12, 0, 0.25, 30, 8},
		"lru_tight":   {[]float64{245, 245, 245}, 9, 12, 0, 0.75, 41.67, 22},
		"lfu_tight":   {[]float64{245, 165, 165}, 7, 12, 0, 0.5833, 41.67, 18},
	} {
		t.Run(name, func(t *testing.T) {
			sc := load(t, reference.Path(t, "optorsim/cases/tiny_"+name+".conf"))
			r, log := play(t, sc, builtin(t, sc.Policy, sc.Settings), 1)
			assert.Equal(t, want.seconds, log.jobSeconds())
			assert.InDelta(t, (want.seconds[0]+want.seconds[1]+want.seconds[2])/3, r.MeanJobTime.Seconds(), 1e-9)
			assert.Equal(t, []int{want.replications, want.local, want.remote}, []int{r.Replications, r.LocalReads, r.RemoteReads})
			assert.InDelta(t, want.enu, r.ENU, 0.00005)
			assert.InDelta(t, want.storage, 100*r.StorageUsage, 0.005)
			assert.InDelta(t, want.compute, math.Floor(100*r.ComputeUsage), 0)
		})
	}
}

func TestTreeCasesAreNearOptorSim(t *testing.T) {
	file, err := os.Open(reference.Path(t, "optorsim/reference.csv"))
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 13)
	for _, row := range rows[1:] {
		sc := load(t, reference.Path(t, "optorsim/cases/"+row[0]))
		c, err := simharness.Compare(t.Context(), sc, simharness.CompareOptions{
			Policies: []policy.Factory{factory(t, sc.Policy, sc.Settings)}, Seeds: 50,
		})
		require.NoError(t, err)
		for _, column := range []int{2, 4} {
			want, err := strconv.ParseFloat(row[column], 64)
			require.NoError(t, err)
			got := c.Results[0].Estimate(simharness.Metric(rows[0][column])).Mean
			assert.InEpsilon(t, want, got, 0.15, "%s: %s", row[0], rows[0][column])
			t.Logf("%s: %s %+.1f%%", row[0], rows[0][column], 100*(got/want-1))
		}
	}
}

func TestEveryParametersFileRuns(t *testing.T) {
	ran := 0
	require.NoError(t, filepath.WalkDir(reference.Path(t, "optorsim"), func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || filepath.Ext(path) != ".conf" {
			return err
		}
		text, err := os.ReadFile(path)
		if err != nil || !strings.Contains(string(text), "grid.configuration.file") {
			return err
		}
		loaded, err := scenario.Load(path)
		if d.Name() == "networktest.conf" { // a row of its grid has a field too many
			require.ErrorContains(t, err, "network_grid.conf:")
			return nil
		}
		require.NoError(t, err)
		sc := loaded.Scenario
		r, err := simharness.Run(t.Context(), sc, simharness.RunOptions{Policy: builtin(t, sc.Policy, sc.Settings), Seed: 1})
		require.NoError(t, err, path)
		assert.Equal(t, []int{sc.Workload.Jobs, 0}, []int{r.Jobs, r.FailedJobs}, path)
		ran++
		return nil
	}))
	assert.Equal(t, 72, ran)
}
