package gridmodel

import (
	"cmp"
	"slices"

	"github.com/gridrep/gridrep/internal/redundancy"
)

// Rules say how many copies a file has, and where they may be. The zero value keeps one copy, anywhere.
type Rules struct {
	MinCopies  int // default 1
	MaxCopies  int // default no limit
	MinDomains int // distinct failure domains, by whole name; default 1

	Require []string // labels that a site must all have
	Forbid  []string // labels that it must not have; a pinned copy is exempt from both

	// Availability is the wanted chance that some copy is reachable. It raises MinCopies to the count that meets it
	// when sites fail independently, each being up with the chance SiteAvailability (default 0.99).
	Availability     float64
	SiteAvailability float64

	_ struct{}
}

// Bounds are the numbers that a file's rules come to.
type Bounds struct {
	MinCopies  int
	MaxCopies  int // a very large number when there is no limit
	MinDomains int
}

const noLimit = 1 << 30

// ruling is a set of rules with the grid's rules and the defaults filled in.
type ruling struct {
	Bounds
	require, forbid []string
}

func (r Rules) isZero() bool {
	return r.MinCopies == 0 && r.MaxCopies == 0 && r.MinDomains == 0 && len(r.Require) == 0 && len(r.Forbid) == 0 &&
		r.Availability == 0 && r.SiteAvailability == 0
}

func (r Rules) clone() Rules {
	r.Require, r.Forbid = slices.Clone(r.Require), slices.Clone(r.Forbid)
	return r
}

// over resolves r on top of base. A minimum of r's own lifts an inherited maximum; a maximum never lowers a minimum.
func (r Rules) over(base Rules) (ruling, faults) {
	var f faults
	for i, n := range []int{r.MinCopies, r.MaxCopies, r.MinDomains} {
		if n < 0 || n > noLimit {
			f.add([]string{"min_copies", "max_copies", "min_domains"}[i], "%d is not a count of copies", n)
		}
	}
	perSite := cmp.Or(r.SiteAvailability, base.SiteAvailability, 0.99)
	available, err := redundancy.Copies(cmp.Or(r.Availability, base.Availability), perSite)
	if err != nil {
		f.add("availability", "%w", err)
	}
	out := ruling{require: base.Require, forbid: base.Forbid}
	if len(r.Require) > 0 {
		out.require = r.Require
	}
	if len(r.Forbid) > 0 {
		out.forbid = r.Forbid
	}
	out.MinCopies = max(cmp.Or(r.MinCopies, base.MinCopies), available)
	out.MinDomains = cmp.Or(r.MinDomains, base.MinDomains, 1)
	least := max(out.MinCopies, out.MinDomains)
	out.MaxCopies = cmp.Or(r.MaxCopies, max(cmp.Or(base.MaxCopies, noLimit), least))
	if len(f) == 0 && out.MaxCopies < least {
		f.add("max_copies", "%d is below the %d copies that the other rules ask for", out.MaxCopies, least)
	}
	for _, label := range out.require {
		if slices.Contains(out.forbid, label) {
			f.add("forbid", "label %q is both required and forbidden", label)
		}
	}
	return out, f
}

// SetRules replaces the grid-wide rules. It changes nothing if they contradict themselves or a file's own.
func (g *Grid) SetRules(r Rules) error { return g.s.setRules(r).err() }

func (s *state) setRules(r Rules) faults {
	r = r.clone()
	resolved, f := r.over(Rules{})
	if len(f) > 0 {
		return f
	}
	own := map[*details]ruling{}
	for _, file := range s.files {
		if d := file.details; d != nil && d.ruling != nil {
			var bad faults
			own[d], bad = d.rules.over(r)
			f.nest(bad, "file %q", file.name)
		}
	}
	if len(f) > 0 {
		return f
	}
	s.rules, s.ruling = r, resolved
	for d, resolved := range own {
		*d.ruling = resolved
	}
	return nil
}

// SetFileRules replaces the rules by which one file overrides the grid's.
func (g *Grid) SetFileRules(id FileID, r Rules) error {
	r = r.clone()
	resolved, f := r.over(g.s.rules)
	if len(f) == 0 {
		g.s.files[id].override(r, resolved)
	}
	return f.err()
}

func (f *file) override(r Rules, resolved ruling) {
	d := f.detailed()
	d.rules, d.ruling = r, &resolved
}

func (s *state) rulingOf(id FileID) *ruling {
	if d := s.files[id].details; d != nil && d.ruling != nil {
		return d.ruling
	}
	return &s.ruling
}

// Bounds returns the counts that the rules set for a file.
func (c Catalog) Bounds(id FileID) Bounds { return c.s.rulingOf(id).Bounds }

// Allowed reports whether a site's labels let it hold a file.
func (c Catalog) Allowed(id FileID, site SiteID) bool {
	r := c.s.rulingOf(id)
	return len(r.require)+len(r.forbid) == 0 || r.allows(c.s.sites[site].Labels)
}

func (r *ruling) allows(labels []string) bool {
	has := func(label string) bool { return slices.Contains(labels, label) }
	lacks := func(label string) bool { return !has(label) }
	return !slices.ContainsFunc(r.require, lacks) && !slices.ContainsFunc(r.forbid, has)
}
