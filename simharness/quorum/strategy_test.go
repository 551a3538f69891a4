package quorum_test

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/consistency"
	"github.com/gridrep/gridrep/internal/reference"
	"github.com/gridrep/gridrep/simharness/quorum"
)

func parse(t *testing.T, name string) consistency.System {
	t.Helper()
	system, err := quorum.ParseSystem(name)
	require.NoError(t, err)
	return system
}

// optimalLoad returns the optimal load, having checked that the strategy uses true quorums and really has that load.
func optimalLoad(ctx context.Context, t require.TestingT, system consistency.System, readShare float64) float64 {
	strategy, err := quorum.OptimalStrategy(ctx, system, readShare)
	require.NoError(t, err)
	loads := make([]float64, system.Size())
	for op, choices := range [][]quorum.Choice{consistency.Read: strategy.Reads, consistency.Write: strategy.Writes} {
		total := 0.0
		for _, choice := range choices {
			require.Positive(t, choice.Chance)
			costs := slices.Repeat([]float64{math.Inf(1)}, system.Size())
			for _, position := range choice.Quorum {
				costs[position] = 1
				loads[position] += choice.Chance * []float64{readShare, 1 - readShare}[op]
			}
			cost := func(position int) float64 { return costs[position] }
			require.NotEmpty(t, system.Quorum(consistency.Op(op), cost))
			total += choice.Chance
		}
		require.InDelta(t, 1, total, 1e-12)
	}
	require.InDelta(t, slices.Max(loads), strategy.Load, 1e-12)
	return strategy.Load
}

func TestLoadsKnownInClosedForm(t *testing.T) {
	const reads, writes = 0.75, 0.25
	// Where all positions are alike, the load is the mean size of a quorum over the number of positions.
	for name, want := range map[string]float64{
		"majority:1":   1,
		"majority:4":   3.0 / 4,
		"majority:101": 51.0 / 101,
		"rowa:40":      reads/40 + writes,
		"grid:4x6":     (reads*6 + writes*(6+3)) / 24,
		"path:100":     1,
		"tree:127":     2.0 / (6 + 2), // 2/(h+2) at height h
	} {
		assert.InDelta(t, want, optimalLoad(t.Context(), t, parse(t, name), reads), 1e-7, name)
	}
}

func TestRandomVotesHaveAProvedOptimum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		votes := rapid.SliceOfN(rapid.IntRange(1, 9), 1, 20).Draw(t, "votes")
		total := 0
		for _, v := range votes {
			total += v
		}
		read := rapid.IntRange(1, total).Draw(t, "read")
		write := rapid.IntRange(total-read+1, total).Draw(t, "write")
		share := rapid.Float64Range(0, 1).Draw(t, "read share")
		system, err := consistency.Weighted(votes, read, write)
		require.NoError(t, err)
		// Weigh each position by its votes: the mean load is then at least the mean votes needed, over the total.
		floor := (share*float64(read) + (1-share)*float64(write)) / float64(total)
		require.GreaterOrEqual(t, optimalLoad(t.Context(), t, system, share), floor-1e-9)
	})
}

// ownName returns our name for a system that quoracle measured, or "" if it can only be listed.
func ownName(name string) string {
	if name == "grid-3x3-cheung" {
		return "grid:3x3"
	}
	if strings.HasPrefix(name, "grid") {
		return ""
	}
	return strings.NewReplacer("tree-path-", "path:", "tree-agrawal-elabbadi-", "tree:", "majority-", "majority:",
		"rowa-", "rowa:", "weighted-", "weighted:", "-r", ":", "-w", ":", "-", ",").Replace(name)
}

func TestAgreesWithQuoracle(t *testing.T) {
	data, err := os.ReadFile(reference.Path(t, "quorum-reference.json"))
	require.NoError(t, err)
	var measured struct {
		Systems []struct {
			Name            string
			Nodes           int
			Resilience      int
			ReadResilience  int                `json:"read_resilience"`
			WriteResilience int                `json:"write_resilience"`
			WritesIntersect bool               `json:"writes_intersect_writes"`
			Loads           map[string]float64 `json:"load_by_read_fraction"`
			Reads           [][]int            `json:"read_quorums"`
			Writes          [][]int            `json:"write_quorums"`
		}
	}
	require.NoError(t, json.Unmarshal(data, &measured))
	require.Len(t, measured.Systems, 15)
	worst, builtIn := 0.0, 0
	for _, want := range measured.Systems {
		listed, err := consistency.Listed(want.Nodes, want.Reads, want.Writes)
		require.NoError(t, err, want.Name)
		systems := []consistency.System{listed}
		if name := ownName(want.Name); name != "" {
			systems = append(systems, parse(t, name))
			builtIn++
		}
		for _, system := range systems {
			got, err := consistency.Analyze(system, 0)
			require.NoError(t, err, want.Name)
			assert.True(t, got.Intersects, want.Name)
			assert.Equal(t, want.WritesIntersect, got.WritesIntersect, want.Name)
			assert.Equal(t, want.ReadResilience, got.Read.Resilience, want.Name)
			assert.Equal(t, want.WriteResilience, got.Write.Resilience, want.Name)
			assert.Equal(t, want.Resilience, min(got.Read.Resilience, got.Write.Resilience), want.Name)
			require.Len(t, want.Loads, 4)
			for text, load := range want.Loads {
				share, err := strconv.ParseFloat(text, 64)
				require.NoError(t, err)
				own := optimalLoad(t.Context(), t, system, share)
				assert.InDelta(t, load, own, 1e-6, "%s at %v", want.Name, share)
				worst = max(worst, math.Abs(load-own))
			}
		}
	}
	t.Logf("15 listed and %d built-in systems: loads differ by at most %.1e", builtIn, worst)
}

type noQuorums struct{}

func (noQuorums) Size() int                                      { return 3 }
func (noQuorums) Quorum(consistency.Op, func(int) float64) []int { return nil }

func TestOptimalStrategyRefuses(t *testing.T) {
	_, err := quorum.OptimalStrategy(t.Context(), nil, 0.5)
	require.ErrorContains(t, err, "no nodes")
	_, err = quorum.OptimalStrategy(t.Context(), noQuorums{}, 0.5)
	require.ErrorContains(t, err, "is not a set of positions")
	_, err = quorum.OptimalStrategy(t.Context(), parse(t, "majority:3"), math.NaN())
	require.ErrorContains(t, err, "read share NaN")
	_, err = quorum.OptimalStrategy(t.Context(), parse(t, "majority:257"), 0.5)
	require.ErrorIs(t, err, quorum.ErrTooLarge)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = quorum.OptimalStrategy(ctx, parse(t, "majority:3"), 0.5)
	require.ErrorIs(t, err, context.Canceled)
}

func TestParseSystemRefuses(t *testing.T) {
	for name, want := range map[string]string{
		"":                       "want one of path:N",
		"paxos:5":                "want one of path:N",
		"majority":               "as in majority:7",
		"tree:3,4":               "as in tree:7",
		"path:0":                 "no nodes",
		"grid:9":                 "rows and columns",
		"grid:2x3x4":             "rows and columns",
		"weighted:1,1,1":         "each node's votes",
		"weighted:1,,1:2:2":      "each node's votes",
		"weighted:1,1,1,1:2:2":   "do not meet",
		"rowa:99999999999999999": "rowa",
	} {
		_, err := quorum.ParseSystem(name)
		assert.ErrorContains(t, err, want, name)
	}
}
