package replay_test

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/internal/reference"
	"github.com/gridrep/gridrep/simharness/replay"
	"github.com/gridrep/gridrep/simharness/trace"
)

var traceFiles = map[string]string{
	"nasa-jul95":          "nasa-jul95.oracleGeneral.bin.gz",
	"edgar-20170101-1pct": "edgar-20170101-1pct.sites.csv.gz",
}

func TestCachesAgreeWithLibCacheSim(t *testing.T) {
	f, err := os.Open(reference.Path(t, "traces/libcachesim.csv"))
	require.NoError(t, err)
	defer f.Close()
	rows, err := csv.NewReader(f).ReadAll()
	require.NoError(t, err)
	require.Equal(t, []string{"trace", "unit", "capacity", "policy", "requests", "miss_ratio", "byte_miss_ratio"}, rows[0])

	tolerance := map[string]float64{"lru": 0.0001, "lfu": 0.0001, "sieve": 0.0001, "gdsf": 0.0001, "s3fifo": 0.002}
	rows = slices.DeleteFunc(rows[1:], func(row []string) bool { return tolerance[row[3]] == 0 })
	require.NotEmpty(t, rows)
	for _, row := range rows {
		t.Run(row[0]+"/"+row[2]+"/"+row[3], func(t *testing.T) {
			t.Parallel()
			log, err := trace.Open(reference.Path(t, "traces/"+traceFiles[row[0]]), trace.Options{})
			require.NoError(t, err)
			defer log.Close()
			c, err := replay.Run(t.Context(), log, replay.Options{
				Policies: builtins(t, row[3]), Capacities: capacities(t, row[2]),
				SingleSite: true, IgnoreSize: row[1] == "objects",
			})
			require.NoError(t, err)
			got := c.Rankings[0].Results[0]
			assert.Equal(t, row[4], strconv.FormatInt(c.Log.Requests, 10))
			assert.GreaterOrEqual(t, got.BytesMoved, c.Rankings[0].LowerBound)
			for i, ratio := range []float64{got.MissRatio, got.ByteMissRatio} {
				want, err := strconv.ParseFloat(row[5+i], 64)
				require.NoError(t, err)
				assert.InDelta(t, want, ratio, tolerance[row[3]], "column %d", 6+i)
			}
		})
	}
}
