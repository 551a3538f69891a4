package placement_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/placement"
)

var (
	nan, inf  = math.NaN(), math.Inf(1)
	anyNumber = rapid.OneOf(rapid.Float64(), rapid.Float64Range(0, 1),
		rapid.SampledFrom([]float64{nan, inf, -inf, 0, 0.1, math.MaxFloat64, 5e-324}))
)

func TestUtility(t *testing.T) {
	for _, c := range []struct {
		failures, requests int
		want               float64
	}{{1, 4, 0.75}, {0, 0, 1}, {3, 0, 1}, {3, -1, 1}, {-1, 4, 1}, {4, 4, 0}, {9, 4, 0}} {
		assert.InDelta(t, c.want, placement.Utility(c.failures, c.requests), 0, "%v", c)
	}
	rapid.Check(t, func(t *rapid.T) {
		u := placement.Utility(rapid.Int().Draw(t, "failures"), rapid.Int().Draw(t, "requests"))
		assert.True(t, u >= 0 && u <= 1, u)
	})
}

func TestChooseSites(t *testing.T) {
	sites := []placement.Requester{{20, 0.1}, {10, 1}, {0, 1}, {12, 0.5}}
	assert.InDelta(t, 6, placement.MeanEstimate(sites), 0)
	assert.Equal(t, []int{1, 3}, placement.ChooseSites(nil, sites))
	assert.Equal(t, []int{0, 1, 2}, placement.ChooseSites(nil, []placement.Requester{{1, 0.1}, {1, 0.1}, {1, 0.1}}))
	assert.Empty(t, placement.ChooseSites(nil, []placement.Requester{{0, 1}, {nan, 1}, {-1, 1}}))
	assert.Zero(t, placement.MeanEstimate(nil))
}

func TestChooseSitesAgreesWithWholeNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sites []placement.Requester
		var tenths, want []int
		sum := 0
		for range rapid.IntRange(1, 8).Draw(t, "sites") {
			requests, utility := rapid.IntRange(1, 4).Draw(t, "requests"), rapid.IntRange(0, 10).Draw(t, "tenths")
			sites = append(sites, placement.Requester{Requests: float64(requests), Utility: float64(utility) / 10})
			tenths, sum = append(tenths, requests*utility), sum+requests*utility
		}
		for i, estimate := range tenths {
			if estimate*len(sites) >= sum {
				want = append(want, i)
			}
		}
		assert.Equal(t, want, placement.ChooseSites(nil, sites))
	})
}

func TestSomeRequesterAlwaysQualifies(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sites := make([]placement.Requester, rapid.IntRange(0, 20).Draw(t, "sites"))
		for i := range sites {
			sites[i] = placement.Requester{Requests: anyNumber.Draw(t, "requests"), Utility: anyNumber.Draw(t, "utility")}
		}
		asked := slices.ContainsFunc(sites, func(r placement.Requester) bool { return r.Requests > 0 })
		assert.Equal(t, asked, len(placement.ChooseSites(nil, sites)) > 0)
	})
}

func TestBenefit(t *testing.T) {
	assert.InDelta(t, 20, placement.Benefit(10, 8, 3), 0)
	assert.InDelta(t, 80, placement.Benefit(10, 8, nan), 0)
	assert.InDelta(t, math.MaxFloat64, placement.Benefit(10, inf, 0), 0)
	assert.Zero(t, placement.Benefit(0, inf, 0))
	assert.Zero(t, placement.Benefit(-1, -1, 0))
}

func TestBestSource(t *testing.T) {
	assert.Equal(t, 1, placement.BestSource([]placement.Source{{1000, 0.05}, {100, 1}, {200, 0.5}}))
	assert.Equal(t, 2, placement.BestSource([]placement.Source{{nan, 1}, {inf, 0}, {1, 1}}))
	assert.Equal(t, 0, placement.BestSource([]placement.Source{{-1, 1}}))
	assert.Equal(t, -1, placement.BestSource(nil))
}

func TestAuction(t *testing.T) {
	for _, c := range []struct {
		bids   []float64
		winner int
		price  float64
	}{
		{[]float64{7, 3, 5}, 1, 5},
		{[]float64{4}, 0, 4},
		{[]float64{4, 4}, 0, 4},
		{[]float64{nan, 4, inf}, 1, 4},
		{[]float64{-1, -2}, 0, 0},
		{[]float64{placement.Bid(1, 9), placement.Bid(5, -3), placement.Bid(0, nan)}, 1, 10},
		{[]float64{nan, inf}, -1, 0},
		{nil, -1, 0},
	} {
		winner, price := placement.Auction(c.bids)
		assert.Equal(t, c.winner, winner, "%v", c.bids)
		assert.InDelta(t, c.price, price, 0, "%v", c.bids)
	}
}

func TestPriceIsNeverBelowTheWinningBid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bids := rapid.SliceOf(anyNumber).Draw(t, "bids")
		var valid []float64
		for _, bid := range bids {
			if bid < inf {
				valid = append(valid, max(bid, 0))
			}
		}
		slices.Sort(valid)
		winner, price := placement.Auction(bids)
		require.Equal(t, len(valid) == 0, winner < 0)
		if winner >= 0 {
			assert.GreaterOrEqual(t, price, bids[winner])
			assert.InDelta(t, valid[0], max(bids[winner], 0), 0)
			assert.InDelta(t, valid[min(1, len(valid)-1)], price, 0)
		}
	})
}

func TestChoicesDoNotAllocate(t *testing.T) {
	dst := make([]int, 0, 2)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		placement.ChooseSites(dst, []placement.Requester{{1, 1}, {2, 1}})
		placement.BestSource([]placement.Source{{1, 1}, {2, 1}})
		placement.Auction([]float64{2, 1})
		placement.Replace(dst, []placement.Resident{{1, 2, 0}, {1, 1, 0}}, 1, 5)
	}))
}
