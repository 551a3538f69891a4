package policy_test

import (
	"fmt"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// The sites and files of smallSpec.
const (
	origin, east, west gridmodel.SiteID = 0, 1, 2
	red, green, blue   gridmodel.FileID = 0, 1, 2
)

// smallSpec has an origin with a pinned copy of three files of size 1, and two sites with room for two. Each argument
// lists the other sites that hold a file.
func smallSpec(at ...string) gridmodel.Spec {
	spec := gridmodel.Spec{Sites: []gridmodel.Site{
		{Name: "origin", Capacity: 9}, {Name: "east", Capacity: 2}, {Name: "west", Capacity: 2},
	}}
	at = append(at, "", "", "")
	for i, name := range []string{"red", "green", "blue"} {
		spec.Files = append(spec.Files,
			gridmodel.File{Name: name, Size: 1, At: strings.Fields("origin " + at[i]), Pinned: []string{"origin"}})
	}
	return spec
}

func worldOf(t require.TestingT, spec gridmodel.Spec) *policy.World {
	grid, err := gridmodel.New(spec)
	require.NoError(t, err)
	grid.KeepHistory(2)
	return &policy.World{Grid: grid}
}

// changes writes actions as "+file@site" and "-file@site".
func changes(v policy.View, actions []policy.Action) string {
	var words []string
	for _, a := range actions {
		for _, victim := range a.Evict {
			words = append(words, fmt.Sprintf("-%s@%s", v.FileName(victim), v.SiteName(a.Site)))
		}
		sign := map[policy.Kind]string{policy.Copy: "+", policy.Delete: "-"}[a.Kind]
		words = append(words, fmt.Sprintf("%s%s@%s", sign, v.FileName(a.File), v.SiteName(a.Site)))
	}
	return strings.Join(words, " ")
}
