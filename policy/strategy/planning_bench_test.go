package strategy_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// crowdedGrid has three copies of each file, on a star of sites that are about 95% full. Each of its eight intervals
// has had as many reads as there are files, by Zipf's law, from random sites, in jobs of ten.
func crowdedGrid(b *testing.B, name string, files, sites int) *planGrid {
	b.Helper()
	r, spec := rand.New(rand.NewPCG(1, 2)), gridmodel.Spec{}
	for i := range sites {
		site := gridmodel.Site{Name: fmt.Sprint(i), Capacity: gridmodel.Bytes(3 * files / sites * 100 / 95)}
		if spec.Sites = append(spec.Sites, site); i > 0 {
			spec.Links = append(spec.Links, planLinks(fmt.Sprint("0-", i, ":", 100*(1+i%10)))...)
		}
	}
	for i := range files {
		at := []string{spec.Sites[i%sites].Name, spec.Sites[(i+7)%sites].Name, spec.Sites[(i+31)%sites].Name}
		spec.Files = append(spec.Files, gridmodel.File{Name: fmt.Sprint(i), Size: 1, At: at})
	}
	g := newPlanGrid(b, spec, name, map[string][]string{"fire": {"pass-only=true"}}[name]...)
	order, zipf := r.Perm(files), rand.NewZipf(r, 1.01, 1, uint64(files-1))
	for interval := range 8 {
		g.EndInterval()
		for job := range files / 10 {
			site := gridmodel.SiteID(r.IntN(sites))
			for range 10 {
				g.record(gridmodel.JobID(interval*files+job+1), site, gridmodel.FileID(order[zipf.Uint64()]))
			}
		}
	}
	return g
}

// BenchmarkPlan times one plan. Set it beside BenchmarkSortMillion.
func BenchmarkPlan(b *testing.B) {
	for _, name := range []string{"rbr", "periodic", "lalw", "best-client", "cascading", "fire"} {
		for _, files := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprintf("%s/files=%d", name, files), func(b *testing.B) {
				g := crowdedGrid(b, name, files, files/1000)
				b.ReportAllocs()
				for b.Loop() {
					actions, err := g.policy.Planner.Plan(b.Context(), g.world.View())
					require.NoError(b, err)
					b.ReportMetric(float64(len(actions)), "actions")
				}
			})
		}
	}
}

func BenchmarkSortMillion(b *testing.B) {
	r, numbers := rand.New(rand.NewPCG(1, 2)), make([]float64, 1_000_000)
	for i := range numbers {
		numbers[i] = r.Float64()
	}
	for b.Loop() {
		slices.Sort(slices.Clone(numbers))
	}
}

// record counts one read, and changes no copy.
func (g *planGrid) record(job gridmodel.JobID, site gridmodel.SiteID, file gridmodel.FileID) {
	c, hit := g.CopyAt(file, site)
	g.Record(file, site, 1)
	g.tell(policy.Event{
		Kind: policy.Accessed, File: file, Site: site, Job: job, Count: 1, Hit: hit, Slot: c.Slot, From: gridmodel.NoSite,
	})
}
