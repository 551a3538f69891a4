package strategy

import (
	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// tariff prices transfers by the load that the host measures. A link's price is the seconds that a gigabit takes on
// it, averaged over time.
type tariff struct {
	Links []linkPrice // by id; zero until a route has used it
	Due   uint64      // the read at which they are sampled next

	edition uint32    // counts the samples
	quotes  [][]quote // by destination and source
	hops    []gridmodel.Hop
	prices  []float64
}

type linkPrice struct {
	From, To gridmodel.SiteID
	Price    float64
	Samples  float64 // that the average rests on
}

// quote is the cost of one route.
type quote struct {
	cost    float32
	edition uint32 // 1 + that of the tariff
}

// unreachable is the cost of a transfer that cannot be made: large, but fit for arithmetic.
const unreachable = 1 << 40

// sample moves the prices towards the present load. That outdates every quote, so a larger grid does it more seldom.
func (t *tariff) sample(v policy.View, now uint64) {
	if now < t.Due {
		return
	}
	const window = 20
	t.edition, t.Due = t.edition+1, now+32+uint64(len(t.Links))*uint64(len(t.Links))/128
	for id := range gridmodel.LinkID(len(t.Links)) {
		if l := &t.Links[id]; l.Samples > 0 && v.LinkBandwidth(id) > 0 {
			l.Samples = min(l.Samples+1, window)
			l.Price += (spotPrice(v, id, l.From, l.To) - l.Price) / l.Samples
		}
	}
}

// spotPrice is the price of a link now. It is bounded, so that one wild measurement does not spoil the average.
func spotPrice(v policy.View, id gridmodel.LinkID, from, to gridmodel.SiteID) float64 {
	idle := v.LinkBandwidth(id)
	return float64(gridmodel.Gbps / max(idle/1000, min(idle, v.Rate(from, to))))
}

func (t *tariff) meanPrice(v policy.View, id gridmodel.LinkID, from, to gridmodel.SiteID) float64 {
	l := cell(&t.Links, id)
	if l.Samples == 0 {
		*l = linkPrice{from, to, spotPrice(v, id, from, to), 1}
	}
	return l.Price
}

// linked reports whether links lead from one site to another.
func (t *tariff) linked(v policy.View, from, to gridmodel.SiteID) bool {
	t.hops = v.Route(t.hops[:0], from, to)
	return len(t.hops) > 0
}

// route returns the cost of a transfer, at the given prices.
func (t *tariff) route(
	v policy.View, from, to gridmodel.SiteID,
	price func(v policy.View, id gridmodel.LinkID, from, to gridmodel.SiteID) float64,
) float64 {
	if !t.linked(v, from, to) {
		return min(unreachable, float64(gridmodel.Gbps/v.Bandwidth(from, to)))
	}
	t.prices = t.prices[:0]
	for _, hop := range t.hops {
		t.prices, from = append(t.prices, price(v, hop.Link, from, hop.Site)), hop.Site
	}
	return min(unreachable, placement.RouteCost(t.prices))
}

// cost returns that of a transfer, at the mean prices.
func (t *tariff) cost(v policy.View, from, to gridmodel.SiteID) float64 {
	q := cell(cell(&t.quotes, to), from)
	if q.edition != t.edition+1 {
		*q = quote{float32(t.route(v, from, to, t.meanPrice)), t.edition + 1}
	}
	return float64(q.cost)
}

// cheapest returns the least cost of a transfer from any of some sites.
func (t *tariff) cheapest(v policy.View, from []gridmodel.SiteID, to gridmodel.SiteID) float64 {
	least := float64(unreachable)
	for _, site := range from {
		if cost := t.cost(v, site, to); cost < least {
			least = cost
		}
	}
	return least
}
