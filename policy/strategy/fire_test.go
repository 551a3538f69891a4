package strategy_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/policy"
)

// figure3 fills the tables of figure 3a of Abdurrah and Xie, with nothing copied meanwhile.
func figure3(t *testing.T, options ...string) *planGrid {
	t.Helper()
	spec := planSpec("1:7 2:7 3:0", "A@1 B@1 C@1,2 D@1 E@1 F@1 G@1 H@2 I@2 K@2 L@2 M@2 N@2")
	spec.Links = planLinks("origin-3:1 1-2:100 2-3:100")
	g := newPlanGrid(t, spec, "fire", options...)
	admitter := g.policy.Admitter
	g.policy.Admitter = nil
	for site, reads := range map[string]map[string]uint32{
		"1": {"A": 10, "B": 11, "C": 4, "K": 5, "L": 4},
		"2": {"H": 11, "I": 11, "C": 4, "D": 3, "E": 3},
		"3": {"F": 1, "G": 1, "M": 1, "N": 1},
	} {
		for file, n := range reads {
			g.read(site, file, n)
		}
	}
	g.policy.Admitter = admitter
	return g
}

func TestFIREFigure3(t *testing.T) {
	onMiss := figure3(t)
	assert.Nil(t, onMiss.policy.Planner)
	onMiss.read("1", "K L", 1)
	onMiss.read("2", "D E", 1)

	inPass := figure3(t, "pass-only=true")
	assert.Nil(t, inPass.policy.Admitter)
	assert.Equal(t, []string{"-F@1", "+K@1", "-G@1", "+L@1", "-M@2", "+D@2", "-N@2", "+E@2"}, inPass.round())
	assert.Empty(t, inPass.round())

	for _, g := range []*planGrid{onMiss, inPass} {
		assert.Equal(t, "A B C D E K L", g.holds("1"))
		assert.Equal(t, "C D E H I K L", g.holds("2"))
	}
}

func TestFIREWaitsForAsManyRemoteReads(t *testing.T) {
	g := newPlanGrid(t, planSpec("s:1", "old new"), "fire")
	assert.Equal(t, policy.AuctionOnMiss, g.policy.Auction)
	assert.Equal(t, []string{"+old@s"}, g.read("s", "old old", 1))
	assert.Empty(t, g.read("s", "new new", 1))
	assert.Equal(t, []string{"-old@s", "+new@s"}, g.read("s", "new", 1))
}

func TestFIREWeighsItsVictimsTogether(t *testing.T) {
	spec := planSpec("s:4", "a@s b@s hot@s pinned@s big")
	spec.Files[3].Pinned, spec.Files[4].Size = []string{"s"}, 2
	for _, option := range []string{"pass-only=false", "pass-only=true"} {
		g := newPlanGrid(t, spec, "fire", option)
		g.read("s", "a a b b b hot hot hot hot", 1)
		step := func() []string {
			if done := g.read("s", "big", 1); g.policy.Planner == nil {
				return done
			}
			return g.round()
		}
		for range 5 {
			assert.Empty(t, step(), option)
		}
		assert.Equal(t, []string{"-a@s", "-b@s", "+big@s"}, step(), option)
	}
}

func TestFIREPassLeavesEqualsAlone(t *testing.T) {
	g := newPlanGrid(t, planSpec("s:1", "a@s b"), "fire", "pass-only=true")
	for range 5 {
		g.read("s", "a b", 2)
		assert.Empty(t, g.round())
	}
}

func TestFIREForgetsARemovedFile(t *testing.T) {
	g := newPlanGrid(t, planSpec("s:1", "a@s gone"), "fire")
	g.read("s", "a", 2)
	g.read("s", "gone", 50)
	g.replaceFile("gone", "new")
	assert.Empty(t, g.read("s", "new", 1))
}

func TestFIRERanksSourcesByBid(t *testing.T) {
	spec := planSpec("s:0 fast:1000000 slow:1000000", "f@fast,slow")
	spec.Sites[0].Capacity, spec.Files[0].Size = 1e6, 1e6
	spec.Links = planLinks("s-origin:1 s-fast:8 s-slow:2") // 8, 1 and 4 seconds
	g := newPlanGrid(t, spec, "fire", "queue-cost=2s")
	for waiting, want := range map[int][]string{
		1: {"fast", "slow", "origin"}, 2: {"slow", "fast", "origin"}, 4: {"slow", "origin", "fast"},
	} {
		g.world.Gauge = backlogs{g.site("fast"): waiting}
		assert.Equal(t, want, g.sources())
	}
}

func TestFIREWeighsManySmallVictims(t *testing.T) {
	small := ""
	for i := range 40 {
		small += fmt.Sprint(" f", i)
	}
	spec := planSpec("s:40", "big"+small)
	spec.Files[0].Size = 40
	g := newPlanGrid(t, spec, "fire")
	g.read("s", small, 1)
	for range 40 {
		assert.Empty(t, g.read("s", "big", 1))
	}
	assert.Len(t, g.read("s", "big", 1), 41)
}

func TestFIREDrawsLotsAmongEqualVictims(t *testing.T) {
	victims := map[string]int{}
	for seed := range uint64(300) {
		g := newPlanGrid(t, planSpec("s:4", "a@s b@s c@s hot@s new"), "fire")
		g.world.Rand = rand.New(rand.NewPCG(seed, 0))
		victims[g.read("s", "hot hot b c a new new", 1)[0]]++
	}
	assert.Len(t, victims, 3)
	for _, victim := range []string{"-a@s", "-b@s", "-c@s"} {
		assert.InDelta(t, 100, victims[victim], 33, victim) // four standard deviations
	}
}
