package strategy_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLALWSharesCopiesAmongRegions(t *testing.T) {
	g := newPlanGrid(t, planSpec("a:9:eu/1 b:9:eu/2 c:9:eu/2 d:9:us e:9:us", "hot x y"), "lalw")
	for site, n := range map[string]uint32{"a": 22, "b": 21, "c": 20, "d": 19, "e": 18} {
		g.read(site, "hot", n)
	}
	g.read("a", "x y", 1)
	// The mean is 34, so 100 reads earn three copies. 63 of them come from eu.
	assert.Equal(t, []string{"+hot@a", "+hot@b", "+hot@d"}, g.round())
}

func TestLALWHalvesOldAccesses(t *testing.T) {
	for recent, want := range map[uint32]string{9: "+old@s", 11: "+new@s"} {
		g := newPlanGrid(t, planSpec("s:9", "old new cold"), "lalw", "files=1")
		g.read("s", "old", 40)
		g.EndInterval()
		g.EndInterval()
		g.read("s", "new", recent)
		g.read("s", "cold", 1)
		assert.Equal(t, []string{want}, g.round())
	}
}
