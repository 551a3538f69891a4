package strategy

import (
	"cmp"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// neighbours are the sites nearest to one site. Their number bounds the work of valuing a copy, however large the grid.
type neighbours struct {
	Linked  bool               // without links, no site is nearer than another, and there are none
	Clients []gridmodel.SiteID // those that read
	Depots  []gridmodel.SiteID // those that have storage, but neither read nor hold masters
	Due     uint64             // the read at which they are sought anew
}

const maxClients, maxDepots = 16, 4

// near returns a site's neighbours. They are sought anew whenever the reads have doubled, and at last at a fixed rate.
func (p *adaptive) near(v policy.View, site gridmodel.SiteID) *neighbours {
	n, now := &p.Stores[site].Near, p.Demand.Now
	if now < n.Due {
		return n
	}
	*n = neighbours{Due: now + min(16+now, 1024*uint64(v.SiteSpan()))}
	for other := range v.Sites() {
		n.Linked = n.Linked || p.Tariff.linked(v, other, site)
		if !n.Linked || other == site || v.Bandwidth(other, site) == 0 {
			continue
		}
		if p.Demand.reads(other) {
			n.Clients = append(n.Clients, other)
		} else if v.Capacity(other) > 0 && !p.Stores[other].Masters {
			n.Depots = append(n.Depots, other)
		}
	}
	n.Clients, n.Depots = p.nearest(v, n.Clients, site, maxClients), p.nearest(v, n.Depots, site, maxDepots)
	return n
}

func (p *adaptive) nearest(v policy.View, sites []gridmodel.SiteID, to gridmodel.SiteID, n int) []gridmodel.SiteID {
	slices.SortStableFunc(sites, func(a, b gridmodel.SiteID) int {
		return cmp.Compare(p.Tariff.cost(v, a, to), p.Tariff.cost(v, b, to))
	})
	return slices.Clone(sites[:min(n, len(sites))])
}

// holders returns other sites whose copy of a file is readable or on its way: the first few, and a site's neighbours.
// The slice is valid until the next call.
func (p *adaptive) holders(v policy.View, file gridmodel.FileID, site gridmodel.SiteID) []gridmodel.SiteID {
	near, found := p.near(v, site), p.found[:0]
	for c := range v.Copies(file) {
		if c.Site != site && c.State != gridmodel.Withdrawn && v.State(c.Site) != gridmodel.Down &&
			(len(found) < maxClients || slices.Contains(near.Clients, c.Site) || slices.Contains(near.Depots, c.Site)) {
			found = append(found, c.Site)
		}
	}
	p.found = found
	return found
}

// worth returns the transfer cost that a copy at a site saves there and nearby, per byte and for each read of the grid.
func (p *adaptive) worth(v policy.View, file gridmodel.FileID, site gridmodel.SiteID) float64 {
	pooled, near := p.Demand.pooled(file), p.near(v, site)
	own := p.Demand.at(file, site, pooled)
	if !near.Linked || p.options.NoCooperation {
		return own
	}
	holders := p.holders(v, file, site)
	worth := placement.Saving(own, 0, p.Tariff.cheapest(v, holders, site))
	for _, client := range near.Clients {
		if cost, other := p.Tariff.cost(v, site, client), p.Tariff.cheapest(v, holders, client); cost < other {
			worth += placement.Saving(p.Demand.at(file, client, pooled), cost, other)
		}
	}
	return worth
}

// stage copies a missed file to the depot at which it saves most, if that repays the transfer within as many reads
// again as there have been. It takes only free room: evictions at a depot cost more transfers than they save.
func (p *adaptive) stage(v policy.View, a gridmodel.Access) {
	depots, d := p.near(v, a.Site).Depots, &p.Demand
	if len(depots) == 0 || d.Now < 3*d.Joined { // while readers keep turning up, a silent site may be the next
		return
	}
	paid, horizon := p.Tariff.cheapest(v, p.holders(v, a.File, a.Site), a.Site), 1000+float64(d.Now)
	best, why, size := gridmodel.NoSite, policy.Reason{Cause: savesMore}, v.Size(a.File)
	for _, depot := range depots {
		if d.reads(depot) || v.Free(depot) < size || p.Tariff.cost(v, depot, a.Site) > paid {
			continue
		}
		if _, ok := v.CanCopy(a.File, depot); !ok {
			continue
		}
		saving := p.worth(v, a.File, depot) * float64(size)
		toll := p.Tariff.cheapest(v, p.holders(v, a.File, depot), depot) * float64(size) / horizon
		if saving-toll > why.Value-why.Limit {
			best, why.Value, why.Limit = depot, saving, toll
		}
	}
	// The reader's own copy may have taken the last that the file is allowed.
	if best != gridmodel.NoSite && v.Replicas(a.File)+len(p.actions) < v.Bounds(a.File).MaxCopies {
		p.nextCopy(a.File, best, why)
	}
}

// Sources prefers the copy whose route is cheapest now, so that a read spares the narrow links of other readers.
func (p *adaptive) Sources(dst []gridmodel.SiteID, v policy.View, a gridmodel.Access) []gridmodel.SiteID {
	if p.cover(v); !p.near(v, a.Site).Linked {
		return dst
	}
	best, least := gridmodel.NoSite, float64(unreachable)
	for _, site := range p.holders(v, a.File, a.Site) {
		if c, _ := v.CopyAt(a.File, site); v.Readable(c) {
			if cost := p.Tariff.route(v, site, a.Site, spotPrice); cost < least {
				best, least = site, cost
			}
		}
	}
	if best != gridmodel.NoSite {
		dst = append(dst, best)
	}
	return dst
}
