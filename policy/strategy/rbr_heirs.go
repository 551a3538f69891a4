package strategy

import (
	"cmp"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/popularity"
)

const (
	// lendingSites is how many sites, the keenest first, pass demand on from one file or job. The bound keeps the
	// work linear in the dependencies and the reads.
	lendingSites = 8
	// leastInherited is the demand, in recent reads, from which a site that has not read a file counts as wanting it.
	leastInherited = 0.1
)

// heirs are the files that others depend on.
type heirs struct {
	index []int32 // by file, 1 + its place in list, or 0
	list  []heir

	bequests []bequest // until they are summed
}

// of returns a file's entry, which is good until the next is added; or nil.
func (all *heirs) of(file gridmodel.FileID) *heir {
	if int(file) >= len(all.index) || all.index[file] == 0 {
		return nil
	}
	return &all.list[all.index[file]-1]
}

// heir is a file that inherits demand from its dependents.
type heir struct {
	file   gridmodel.FileID
	weight float64      // F2F
	demand []siteAmount // its own and the inherited, in the order of the sites
	total  float64      // of demand
	latest int32        // 1 + the index of its last bequest
}

// share returns a site's part of the demand.
func (h *heir) share(site gridmodel.SiteID) float64 {
	i, ok := slices.BinarySearchFunc(h.demand, site, func(s siteAmount, id gridmodel.SiteID) int {
		return cmp.Compare(s.site, id)
	})
	if !ok {
		return 0
	}
	return h.demand[i].amount / h.total
}

// bequest is a level of some sites' demand, which a file inherits. Those of one file form a list.
type bequest struct {
	sites  []siteAmount
	level  float64
	before int32 // 1 + the index of the previous one
}

// inherit adds weight to a file, and a level of the sites' demand.
func (all *heirs) inherit(file gridmodel.FileID, weight float64, sites []siteAmount, level float64) {
	if all.of(file) == nil {
		all.list = append(all.list, heir{file: file})
		*cell(&all.index, file) = int32(len(all.list))
	}
	h := all.of(file)
	all.bequests = append(all.bequests, bequest{sites, level, h.latest})
	h.weight, h.latest = h.weight+weight, int32(len(all.bequests))
}

// dependent is what a file passes on to those that it depends on.
type dependent struct {
	lifetime float64
	sites    []siteAmount
	jobs     float64 // how many recent ones read it
}

func dependentOf(v policy.View, file gridmodel.FileID) *dependent {
	d := &dependent{lifetime: popularity.Lifetime(v.Counts(make([]uint32, 0, 16), file))}
	for r := range v.Readers(file) {
		d.sites = append(d.sites, siteAmount{r.Site, float64(r.Frequency)})
	}
	d.sites = keenest(d.sites)
	return d
}

func keenest(sites []siteAmount) []siteAmount {
	sortGreatestFirst(sites)
	return sites[:min(len(sites), lendingSites)]
}

// weight returns what the file adds to the weight of one that it depends on at a level.
func (d *dependent) weight(level float64) float64 {
	return popularity.Weight([]popularity.Dependent{{Lifetime: d.lifetime, Level: level}})
}

// findHeirs follows the declared dependencies, and those that the jobs show for files that declare none.
func findHeirs(v policy.View, jobs [][]gridmodel.FileID) *heirs {
	all, declares, sum := new(heirs), make([]bool, v.FileSpan()), newSiteSum(v)
	for file := range v.Files() {
		var d *dependent
		for needed, level := range v.Dependencies(file) {
			if d == nil {
				d, declares[file] = dependentOf(v, file), true
			}
			if weight := d.weight(level); weight > 0 {
				all.inherit(needed, weight, d.sites, level)
			}
		}
	}
	all.learn(v, jobs, declares, sum)
	for i := range all.list {
		h := &all.list[i]
		for at := h.latest; at > 0; at = all.bequests[at-1].before {
			sum.add(all.bequests[at-1].sites, all.bequests[at-1].level)
		}
		for r := range v.Readers(h.file) {
			sum.add([]siteAmount{{r.Site, float64(r.Frequency)}}, 1)
		}
		h.demand = slices.DeleteFunc(sum.take(), func(s siteAmount) bool {
			return s.amount < leastInherited && v.ReaderAt(h.file, s.site).Frequency == 0
		})
		slices.SortFunc(h.demand, func(a, b siteAmount) int { return cmp.Compare(a.site, b.site) })
		for _, s := range h.demand {
			h.total += s.amount
		}
	}
	all.bequests = nil
	return all
}

// learn takes the level of i on f to be the share of the jobs reading i that also read f. It never lists the pairs,
// which are quadratic in a job's files: each job that reads i carries 1/jobs(i) of i's lifetime, and f inherits what
// its jobs carry, less its own part. Demand by site is passed on likewise, as the mean over a job's files.
func (all *heirs) learn(v policy.View, jobs [][]gridmodel.FileID, declares []bool, sum *siteSum) {
	dependents, reads := map[gridmodel.FileID]*dependent{}, 0
	for _, files := range jobs {
		reads += len(files)
		for _, file := range files {
			d := dependents[file]
			if d == nil {
				if d = new(dependent); !declares[file] {
					d = dependentOf(v, file)
				}
				dependents[file] = d
			}
			d.jobs++
		}
	}
	all.bequests = slices.Grow(all.bequests, reads)
	var parts []float64
	for _, files := range jobs {
		carried := 0.0
		parts = parts[:0]
		for _, file := range files {
			d := dependents[file]
			part := d.weight(1 / d.jobs)
			parts, carried = append(parts, part), carried+part
			sum.add(d.sites, 1/d.jobs)
		}
		sites := keenest(sum.take())
		for i, file := range files {
			if carried > parts[i] {
				all.inherit(file, carried-parts[i], sites, 1/float64(len(files)))
			}
		}
	}
}

// siteSum adds up amounts by site, in time that does not depend on the number of sites.
type siteSum struct {
	index []int32 // by site, 1 + its place in sums
	sums  []siteAmount
}

func newSiteSum(v policy.View) *siteSum { return &siteSum{index: make([]int32, v.SiteSpan())} }

func (s *siteSum) add(sites []siteAmount, factor float64) {
	for _, one := range sites {
		if s.index[one.site] == 0 {
			s.sums = append(s.sums, siteAmount{site: one.site})
			s.index[one.site] = int32(len(s.sums))
		}
		s.sums[s.index[one.site]-1].amount += one.amount * factor
	}
}

// take returns the sums, and starts again from nothing.
func (s *siteSum) take() []siteAmount {
	for _, one := range s.sums {
		s.index[one.site] = 0
	}
	sums := slices.Clone(s.sums)
	s.sums = s.sums[:0]
	return sums
}
