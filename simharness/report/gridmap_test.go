package report

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMapsOfOneGridShareLayoutAndScale(t *testing.T) {
	view := func(loads ...float64) (places map[string]complex128, classes []loadClass) {
		m := GridMap{Load: Axis{Unit: Fraction}, Most: 0.9}
		for i, load := range loads {
			m.Links = append(m.Links, Link{From: "hub", To: string(rune('a' + i)), Load: load})
		}
		n, places := m.network(), map[string]complex128{}
		for i, node := range n.nodes {
			places[node.Name] = n.places[i]
		}
		return places, n.classes(1)
	}
	busyPlaces, busyClasses := view(0.9, 0.5, 0.2, 0.1)
	calmPlaces, calmClasses := view(0.01, 0.02, 0.04, 0.03)
	assert.Equal(t, busyPlaces, calmPlaces)
	assert.Equal(t, busyClasses, calmClasses)
}
