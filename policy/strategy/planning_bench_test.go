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

// crowdedGrid has three copies of each file, on a star of sites that are about 95% full. The function that comes with
// it makes one interval's reads, always the same: as many as there are files, by Zipf's law, in jobs of ten.
func crowdedGrid(b *testing.B, name string, files, sites int) (*planGrid, func()) {
	b.Helper()
	var spec gridmodel.Spec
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
	return g, func() {
		r := rand.New(rand.NewPCG(1, 2))
		order, zipf := r.Perm(files), rand.NewZipf(r, 1.01, 1, uint64(files-1))
		for job := range gridmodel.JobID(files / 10) {
			site := gridmodel.SiteID(r.IntN(sites))
			for range 10 {
				g.record(job+1, site, gridmodel.FileID(order[zipf.Uint64()]))
			}
		}
	}
}

// BenchmarkPlan times the first plan, which may rearrange the whole grid, and the ninth. Set it beside
// BenchmarkSortMillion.
func BenchmarkPlan(b *testing.B) {
	for _, name := range []string{"rbr", "periodic", "lalw", "best-client", "cascading", "fire"} {
		for _, files := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprintf("%s/files=%d", name, files), func(b *testing.B) {
				g, demand := crowdedGrid(b, name, files, files/1000)
				plan := func(b *testing.B) {
					b.Helper()
					b.ReportAllocs()
					var actions []policy.Action
					var err error
					for b.Loop() {
						actions, err = g.policy.Planner.Plan(b.Context(), g.world.View())
						require.NoError(b, err)
					}
					b.ReportMetric(float64(len(actions)), "actions")
				}
				demand()
				b.Run("first", plan)
				for range 8 {
					g.round()
					demand()
				}
				b.Run("ninth", plan)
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
