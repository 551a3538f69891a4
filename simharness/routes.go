package simharness

import "github.com/gridrep/gridrep/gridmodel"

// routes remembers the links of each route that has been asked for. Choosing a source asks for many routes to one
// site, so those lie together.
type routes struct {
	grid  gridmodel.Catalog
	ports bool // the grid has no links, so each site has one of its own, with the site's id
	to    []routesTo
	hops  []gridmodel.Hop // scratch
}

type routesTo struct {
	from  []struct{ start, end int32 } // in links; zero until asked for
	links []gridmodel.LinkID
}

func newRoutes(grid gridmodel.Catalog, ports bool) routes {
	return routes{grid: grid, ports: ports, to: make([]routesTo, grid.SiteSpan())}
}

// between returns the links from one site to another, or none without a route.
func (r *routes) between(from, to gridmodel.SiteID) []gridmodel.LinkID {
	known := &r.to[to]
	if known.from == nil || known.from[from].end == 0 {
		r.find(known, from, to)
	}
	return known.links[known.from[from].start:known.from[from].end]
}

func (r *routes) find(known *routesTo, from, to gridmodel.SiteID) {
	if known.from == nil {
		known.from = make([]struct{ start, end int32 }, len(r.to))
	}
	known.from[from].start = int32(len(known.links))
	r.hops = r.grid.Route(r.hops[:0], from, to)
	for _, hop := range r.hops {
		known.links = append(known.links, hop.Link)
	}
	if r.ports {
		known.links = append(known.links, gridmodel.LinkID(from), gridmodel.LinkID(to))
	}
	known.from[from].end = int32(len(known.links))
}
