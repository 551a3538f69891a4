package strategy

import (
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/popularity"
)

// demand forecasts what each site will read, as the sum of two forecasts: one from the whole grid's reads of a file,
// and one from the site's own. They share the credit for each read, so it learns how alike the sites are.
type demand struct {
	Grid, Own popularity.Forecast
	Files     []fileDemand
	Sites     []siteDemand

	Now         uint64  // the reads of the whole grid
	Recent      float64 // those of them that have not faded
	Fitted, Due uint64  // the last refit, and the next
	Readers     int     // the sites that have read
	Joined      uint64  // when the last of them began
}

type fileDemand struct {
	Trail   popularity.Trail
	Readers []readerDemand // by site
}

// readerDemand is one site's reads of one file, on that site's clock.
type readerDemand struct {
	Site  gridmodel.SiteID
	Job   gridmodel.JobID // that read it last
	Trail popularity.Trail
}

// siteDemand is a site's part of demand.Now and demand.Recent.
type siteDemand struct {
	Now    uint64
	Recent float64
}

func (f *fileDemand) search(site gridmodel.SiteID) (int, bool) {
	i, n := 0, len(f.Readers)
	for ; n > 1; n -= n / 2 {
		if f.Readers[i+n/2-1].Site < site {
			i += n / 2
		}
	}
	if n == 1 && f.Readers[i].Site < site {
		i++
	}
	return i, i < len(f.Readers) && f.Readers[i].Site == site
}

// stranger stands for a site that has not read a file. Nothing writes to it.
var stranger readerDemand

func (d *demand) reader(file gridmodel.FileID, site gridmodel.SiteID) *readerDemand {
	if i, known := d.Files[file].search(site); known {
		return &d.Files[file].Readers[i]
	}
	return &stranger
}

func (d *demand) reads(site gridmodel.SiteID) bool { return d.Sites[site].Now > 0 }

// pooled returns the part of every site's forecast that comes from the whole grid.
func (d *demand) pooled(file gridmodel.FileID) float64 {
	return d.Grid.Prospect(&d.Files[file].Trail, d.Now)
}

// at returns a site's expected reads of a file for each read of the grid, given what pooled has returned.
func (d *demand) at(file gridmodel.FileID, site gridmodel.SiteID, pooled float64) float64 {
	s := &d.Sites[site]
	if r := d.reader(file, site); r != &stranger {
		pooled += d.Own.Prospect(&r.Trail, s.Now)
	}
	return pooled * s.Recent / max(1, d.Recent)
}

// record learns from a read, and returns the job that read the file at that site before.
func (d *demand) record(v policy.View, a gridmodel.Access, o *AdaptiveOptions) (earlier gridmodel.JobID) {
	f, s := &d.Files[a.File], &d.Sites[a.Site]
	if s.Now == 0 {
		d.Readers, d.Joined = d.Readers+1, d.Now
	}
	d.Now, d.Recent, s.Now, s.Recent = d.Now+1, d.Recent+1, s.Now+1, s.Recent+1
	i, known := f.search(a.Site)
	if !known {
		f.Readers = slices.Insert(f.Readers, i, readerDemand{Site: a.Site})
	}
	r := &f.Readers[i]
	total := d.Grid.Rate(&f.Trail, d.Now) + d.Own.Rate(&r.Trail, s.Now)
	d.Grid.Learn(&f.Trail, d.Now, total)
	d.Own.Learn(&r.Trail, s.Now, total)
	if r.Trail.Read(s.Now); !o.NoPooling {
		f.Trail.Read(d.Now)
	}
	if earlier, r.Job = r.Job, a.Job; d.Now >= d.Due {
		d.refit(v, o)
	}
	return earlier
}

// refit takes time in proportion to the trails, and so comes after an eighth as many reads. Evidence fades over a
// quarter of the reads so far, or over eight for each trail if that is less.
func (d *demand) refit(v policy.View, o *AdaptiveOptions) {
	trails := d.prune(v)
	keep := math.Exp(-float64(d.Now-d.Fitted) / min(float64(d.Now)/4, 4096+8*float64(trails)))
	ofGrid, ofSites := d.gridTrails, d.ownTrails
	if o.NoLearning {
		none := func(func(*popularity.Trail, uint64) bool) {}
		d.Grid, d.Own, ofGrid, ofSites = popularity.Forecast{}, popularity.Forecast{}, none, none
	}
	d.Grid.Refit(ofGrid, d.Now, keep)
	d.Own.Refit(ofSites, d.Now/uint64(d.Readers), keep)
	for i := range d.Sites {
		d.Sites[i].Recent *= keep
	}
	d.Recent *= keep
	d.Fitted, d.Due = d.Now, d.Now+max(uint64(trails/8), min(256, 16+d.Now/8))
}

// prune forgets a site's reads of a file once it has read many times its own storage since, so that memory does not
// grow with sites times files. It returns how many trails are left.
func (d *demand) prune(v policy.View) (trails int) {
	for i := range d.Files {
		f := &d.Files[i]
		for j := len(f.Readers) - 1; j >= 0; j-- {
			if r := &f.Readers[j]; d.Sites[r.Site].Now-r.Trail.Last > 4096+32*uint64(v.SlotSpan(r.Site)) {
				d.dropReader(f, j)
			}
		}
		trails += 1 + len(f.Readers)
	}
	return trails
}

func (d *demand) dropReader(f *fileDemand, i int) {
	d.Own.Learn(&f.Readers[i].Trail, d.Sites[f.Readers[i].Site].Now, 0)
	if f.Readers = slices.Delete(f.Readers, i, i+1); len(f.Readers) == 0 {
		f.Readers = nil
	}
}

func (d *demand) gridTrails(yield func(*popularity.Trail, uint64) bool) {
	for i := range d.Files {
		if !yield(&d.Files[i].Trail, d.Now) {
			return
		}
	}
}

func (d *demand) ownTrails(yield func(*popularity.Trail, uint64) bool) {
	for i := range d.Files {
		for j := range d.Files[i].Readers {
			if r := &d.Files[i].Readers[j]; !yield(&r.Trail, d.Sites[r.Site].Now) {
				return
			}
		}
	}
}

func (d *demand) forgetFile(file gridmodel.FileID) {
	f := &d.Files[file]
	for len(f.Readers) > 0 {
		d.dropReader(f, len(f.Readers)-1)
	}
	d.Grid.Learn(&f.Trail, d.Now, 0)
	f.Trail = popularity.Trail{}
}

func (d *demand) forgetSite(site gridmodel.SiteID) {
	if !d.reads(site) {
		return
	}
	for i := range d.Files {
		if j, known := d.Files[i].search(site); known {
			d.dropReader(&d.Files[i], j)
		}
	}
	d.Readers, d.Recent = d.Readers-1, d.Recent-d.Sites[site].Recent
	d.Sites[site] = siteDemand{}
}
