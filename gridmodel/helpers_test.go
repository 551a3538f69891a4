package gridmodel_test

import (
	"errors"
	"strconv"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
)

func name[ID ~int | ~int32](id ID) string { return "n" + strconv.Itoa(int(id)) }

// plainSpec returns sites without storage and files without copies, each named after its id.
func plainSpec(sites, files int) (spec gridmodel.Spec) {
	for i := range sites {
		spec.Sites = append(spec.Sites, gridmodel.Site{Name: name(i)})
	}
	for i := range files {
		spec.Files = append(spec.Files, gridmodel.File{Name: name(i), Size: 1})
	}
	return spec
}

func link(a, b int, bandwidth gridmodel.Bandwidth) gridmodel.Link {
	return gridmodel.Link{Between: [2]string{name(a), name(b)}, Bandwidth: bandwidth}
}

func build(t require.TestingT, spec gridmodel.Spec) *gridmodel.Grid {
	g, err := gridmodel.New(spec)
	require.NoError(t, err)
	return g
}

// fields lists the fields that an error finds fault with.
func fields(err error) (list []string) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range joined.Unwrap() {
			if e, ok := errors.AsType[*gridmodel.FieldError](err); ok {
				list = append(list, e.Field)
			}
		}
	}
	return list
}
