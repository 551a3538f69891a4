package gridmodel_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
)

func TestNewNamesTheFieldAtFault(t *testing.T) {
	type s = *gridmodel.Spec
	type levels = map[string]float64
	for _, c := range []struct {
		field string
		spoil func(s)
		is    error
	}{
		{"sites[1].name", func(s s) { s.Sites[1].Name = "" }, nil},
		{"sites[1].name", func(s s) { s.Sites[1].Name = "n0" }, gridmodel.ErrExists},
		{"sites[0].capacity", func(s s) { s.Sites[0].Capacity = -1 }, nil},
		{"sites[0].state", func(s s) { s.Sites[0].State = 3 }, nil},
		{"sites[0].domain", func(s s) { s.Sites[0].Domain = "a//b" }, nil},
		{"sites[2].capacity", func(s s) { s.Files[0].At = []string{"n2"} }, nil},
		{"sites[2]", func(s s) { s.Sites[2].Capacity = 1 }, nil},
		{"links[0].between[1]", func(s s) { s.Links[0] = link(0, 9, 1) }, gridmodel.ErrUnknownSite},
		{"links[0].between", func(s s) { s.Links[0] = link(0, 0, 1) }, nil},
		{"links[1].between", func(s s) { s.Links = append(s.Links, link(1, 0, 1)) }, gridmodel.ErrExists},
		{"links[0].bandwidth", func(s s) { s.Links[0].Bandwidth = 0 }, nil},
		{"links[0].bandwidth", func(s s) { s.Links[0].Bandwidth = gridmodel.Bandwidth(math.NaN()) }, nil},
		{"files[1].name", func(s s) { s.Files[1].Name = "n0" }, gridmodel.ErrExists},
		{"files[0].size", func(s s) { s.Files[0].Size = -1 }, nil},
		{"files[0].at[0]", func(s s) { s.Files[0].At = []string{"x"} }, gridmodel.ErrUnknownSite},
		{"files[0].at[1]", func(s s) { s.Files[0].At = []string{"n0", "n0"} }, nil},
		{"files[0].pinned[0]", func(s s) { s.Files[0].Pinned = []string{"n0"} }, nil},
		{"files[0].depends_on", func(s s) { s.Files[0].DependsOn = levels{"x": 1} }, gridmodel.ErrUnknownFile},
		{"files[0].depends_on", func(s s) { s.Files[0].DependsOn = levels{"n0": 1} }, nil},
		{"files[0].depends_on", func(s s) { s.Files[0].DependsOn = levels{"n1": 1.1} }, nil},
		{"files[0].rules.max_copies", func(s s) { s.Rules.MinCopies, s.Files[0].Rules.MaxCopies = 3, 2 }, nil},
		{"rules.min_domains", func(s s) { s.Rules.MinDomains = -1 }, nil},
		{"rules.availability", func(s s) { s.Rules.Availability = 1 }, nil},
	} {
		spec := plainSpec(3, 2)
		spec.Sites[0].Capacity, spec.Sites[1].Capacity, spec.Links = 5, 5, []gridmodel.Link{link(0, 1, 1)}
		c.spoil(&spec)
		_, err := gridmodel.New(spec)
		require.Equal(t, []string{c.field}, fields(err))
		if c.is != nil {
			require.ErrorIs(t, err, c.is)
		}
	}
}

func TestNewRefusesSizesWhoseSumOverflows(t *testing.T) {
	spec := plainSpec(1, 1<<14) // of 2^50 bytes each, which wraps round to 0
	for i := range spec.Files {
		spec.Files[i].Size, spec.Files[i].At = 1<<50, []string{"n0"}
	}
	_, err := gridmodel.New(spec)
	require.ErrorContains(t, err, "8 EiB")
}

func TestGridSharesNothingWithItsCaller(t *testing.T) {
	labels, needed := []string{"ssd"}, []string{"ssd"}
	spec := ruled(rules{Require: needed}, rules{Require: needed})
	spec.Sites[0].Labels = labels
	g := build(t, spec)
	labels[0], needed[0], g.Site(0).Labels[0] = "a", "b", "c"
	require.True(t, g.Allowed(0, 0))
	require.True(t, g.Allowed(1, 0))
}

func TestDependenciesFollowChanges(t *testing.T) {
	type levels = map[gridmodel.FileID]float64
	spec := plainSpec(1, 3)
	spec.Files[0].DependsOn = map[string]float64{"n1": 0.1, "n2": 0.2}
	spec.Files[1].DependsOn = map[string]float64{"n2": 0.3}
	g := build(t, spec)
	require.Equal(t, levels{0: 0.2, 1: 0.3}, maps.Collect(g.Dependents(2)))

	require.ErrorIs(t, g.SetDependencies(0, map[string]float64{"x": 1}), gridmodel.ErrUnknownFile)
	require.Equal(t, levels{1: 0.1, 2: 0.2}, maps.Collect(g.Dependencies(0)))

	require.NoError(t, g.SetDependencies(0, map[string]float64{"n1": 0.4}))
	require.Equal(t, levels{1: 0.3}, maps.Collect(g.Dependents(2)))

	g.RemoveFile(1)
	g.RemoveFile(1)
	require.Empty(t, maps.Collect(g.Dependencies(0)))
	require.Empty(t, maps.Collect(g.Dependents(2)))
	require.Equal(t, []gridmodel.FileID{0, 2}, slices.Collect(g.Files()))
	require.False(t, g.HasFile(1) || g.HasFile(gridmodel.NoFile) || g.HasFile(3))
}
