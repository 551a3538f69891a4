package gridmodel_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/gridmodel"
)

func TestNamesAgainstAMap(t *testing.T) {
	const names = 40
	rapid.Check(t, func(t *rapid.T) {
		g, want := build(t, gridmodel.Spec{}), map[string]gridmodel.FileID{}
		for _, n := range rapid.SliceOfN(rapid.IntRange(0, names-1), 50, 150).Draw(t, "added or removed") {
			id, err := g.AddFile(gridmodel.File{Name: name(n)})
			if old, taken := want[name(n)]; taken {
				require.ErrorIs(t, err, gridmodel.ErrExists)
				g.RemoveFile(old)
				delete(want, name(n))
			} else {
				require.NoError(t, err)
				want[name(n)] = id
			}
			got := map[string]gridmodel.FileID{}
			for n := range names {
				if id, ok := g.FileID(name(n)); ok {
					got[name(n)] = id
				}
			}
			require.Equal(t, want, got)
		}
	})
}

// Among so many, about ten pairs of names have the same hash.
func TestNamesWithOneHashAreToldApart(t *testing.T) {
	g := build(t, plainSpec(0, 300_000))
	for want := range g.Files() {
		if got, _ := g.FileID(name(want)); got != want {
			t.Fatalf("%q has id %d", name(want), got)
		}
	}
}

func TestAddFileKeepsTheSumOfSizesFromOverflow(t *testing.T) {
	const pib = 1024 * gridmodel.TiB
	spec := plainSpec(0, 8191)
	for i := range spec.Files {
		spec.Files[i].Size = pib
	}
	saved, err := build(t, spec).MarshalBinary()
	require.NoError(t, err)
	var g gridmodel.Grid
	require.NoError(t, g.UnmarshalBinary(saved))

	_, err = g.AddFile(gridmodel.File{Name: "last", Size: pib - 1})
	require.NoError(t, err)
	_, err = g.AddFile(gridmodel.File{Name: "over", Size: 1})
	require.ErrorContains(t, err, "8 EiB")
	require.Equal(t, []string{"size"}, fields(err))
	g.RemoveFile(0)
	_, err = g.AddFile(gridmodel.File{Name: "over", Size: pib})
	require.NoError(t, err)
}
