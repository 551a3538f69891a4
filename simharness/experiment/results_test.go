package experiment

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/report"
)

func storedResults(t *testing.T) *Results {
	results, err := loadV1(t, Options{}).Merge("", v1Results)
	require.NoError(t, err)
	return results
}

// The file's job times at the last point are 17.1, 22.6 and 16.5 s against 97, 89 and 97 s. The differences have the
// mean -75.6 and the deviation 7.9731, and t is 4.3027.
func TestVersion1ResultsArePairedBySeed(t *testing.T) {
	results, at := storedResults(t), Point{"capacity": "6GB", "load": "heavy"}
	assert.Equal(t, []float64{17100, 22600, 16500}, results.Samples(at, "brief", simharness.MeanJobTime))
	got := results.Difference(at, "brief", "none", simharness.MeanJobTime)
	assert.InDelta(t, -75600, got.Mean, 1e-6)
	assert.InDelta(t, 4.3027*7973.1/math.Sqrt(3), got.CI95, 1)

	assert.Empty(t, results.Samples(at, "lfu", simharness.ENU))
	assert.Empty(t, results.Samples(Point{"capacity": "6GB"}, "none", simharness.ENU))
	assert.True(t, math.IsNaN(results.Estimate(at, "none", "novelty").Mean))
}

func TestFormatsAgree(t *testing.T) {
	results := storedResults(t)
	var csv, text strings.Builder
	require.NoError(t, results.Table().WriteCSV(&csv))
	assert.Contains(t, csv.String(), "capacity,load,policy,mean_job_time_ms,mean_job_time_ms_ci95,"+
		"mean_job_time_ms_difference,mean_job_time_ms_difference_ci95,enu,")
	assert.Regexp(t, `\n6GB,heavy,brief,18733\.3\d+,[\d.]+,-75600,19806\.2`, csv.String())

	require.NoError(t, report.WriteText(&text, results.Summary()...))
	assert.Contains(t, text.String(), "seeds 5 to 7")
	assert.Contains(t, text.String(), "-75.6 ± 19.8 s")
	assert.Contains(t, text.String(), "The lowest job time is under brief at 4 of 4 points.")

	data, err := json.Marshal(results)
	require.NoError(t, err)
	assert.Regexp(t, `"point":{"capacity":"6GB","load":"heavy"},"policy":"brief","runs":3,.*"differences":.*`+
		`"mean_job_time_ms":{"mean":-75600,"ci95":19806\.2`, string(data))
}

func TestConclusion(t *testing.T) {
	const unknown = "These seeds cannot tell which policy has the lowest job time."
	for text, want := range map[string]string{
		"policies: [none, lru]\nseeds: 1":                  unknown,
		"policies: [none, lru, {policy: lru, name: twin}]": unknown,
		"policies: [none, lru]\nmetrics: local_reads":      "The highest local reads is under lru.",
		"policies: [none]":                                 "Only none was run.",
		"policies: [none, lru]\nvary: [{path: 'files[0].size', values: [1GB, 4GB]}]": "The lowest job time is under " +
			"lru at 1 of 2 points. At the other 1, these seeds cannot tell the best policies apart.",
		"policies: [none]\nwith: {'sites[0].state': down}": "Only none was run. Some jobs failed, and are not in the " +
			"job time.",
	} {
		assert.Equal(t, want, runText(t, text).conclusion(), text)
	}
}

func TestCharts(t *testing.T) {
	charts := storedResults(t).Charts(simharness.MeanJobTime)
	require.Len(t, charts, 2)
	heavy := charts[1].(report.Curves)
	assert.Equal(t, "Job time by capacity, load heavy", heavy.Title)
	assert.Equal(t, report.Bytes, heavy.X.Unit)
	assert.InDelta(t, 6e9, heavy.Series[1].Points[1].X, 0)
	assert.InDelta(t, 18733.3, heavy.Series[1].Points[1].Y.Mean, 0.1)

	first := func(vary string) report.Chart {
		return runText(t, "policies: none\nseeds: 1\nvary: ["+vary+"]").Charts(simharness.ENU)[0]
	}
	assert.Equal(t, report.Axis{Label: "workload.gap", Unit: report.Seconds, Log: true},
		first("{path: workload.gap, values: [1s, 1m]}").(report.Curves).X)
	assert.InDelta(t, 1000,
		first("{path: 'links[*].bandwidth', values: [1Gbit/s, 2Gbit/s]}").(report.Curves).Series[0].Points[0].X, 0)
	assert.Equal(t, "ENU, fill true", first("{path: fill, values: [true, false]}").(report.Bars).Title)
}
