package placement_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/placement"
)

func TestSpreadCountsWholeNames(t *testing.T) {
	assert.Equal(t, 0, placement.Spread(nil))
	assert.Equal(t, 2, placement.Spread([]string{"dc1/r1", "dc1/r2", "dc1/r1"}))
	assert.Equal(t, 3, placement.Spread([]string{"", "", "dc1"}))
}

func TestCrowdingSpreadsOverTheWidestLevelFirst(t *testing.T) {
	copies := []string{"dc1/r1", "dc1/r2", "dc2/r1", ""}
	var ranks []uint64
	for _, bestFirst := range []string{"dc3/r1", "dc2/r2", "dc2/r1", "dc1/r3", "dc1/r1"} {
		ranks = append(ranks, placement.Crowding(bestFirst, copies))
	}
	assert.IsIncreasing(t, ranks)
	assert.Zero(t, ranks[0])
	assert.Zero(t, placement.Crowding("", copies))
	assert.Zero(t, placement.Crowding("dc10/r1", copies), "a common prefix is no common level")
}
