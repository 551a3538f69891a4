package main

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryBenchmarkRuns(t *testing.T) {
	var out strings.Builder
	require.NoError(t, (&bench{scale: 0.002, repeats: 1}).run(&out, io.Discard, nil))
	for _, work := range []string{
		"`compare`", "Simulate", "`replay`", "`Record` by name, 8", "`Sources` by id", "`rbr`, steady round",
		"`periodic`, first round", "`adaptive`, memory", "Repair",
	} {
		assert.Contains(t, out.String(), "| "+work)
	}
}

func TestBenchmarksAreChosenByTheStartOfTheirNames(t *testing.T) {
	chosen, err := choose([]string{"round", "compare"})
	require.NoError(t, err)
	assert.Len(t, chosen, 4)
	_, err = choose([]string{"round", "rounds"})
	assert.ErrorContains(t, err, `unknown benchmark "rounds"`)
}

func TestARowIsHeldToItsTarget(t *testing.T) {
	for want, r := range map[string]row{
		"| a | 30 ns | b: 60 ns | 0.5 | 0.5: met |":      {"a", "b", "ns", 30, 60, 0.5},
		"| a | 31 ns | b: 60 ns | 0.517 | 0.5: missed |": {"a", "b", "ns", 31, 60, 0.5},
		"| a | 31 ns | b: 62 ns | 0.5 |  |":              {"a", "b", "ns", 31, 62, 0},
		"| a | 1234 B |  |  | 300: missed |":             {"a", "", "B", 1234, 0, 300},
	} {
		assert.Equal(t, want, strings.ReplaceAll(r.String(), "\t", " "))
	}
}
