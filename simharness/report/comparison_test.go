package report_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/simharness"
	"github.com/gridrep/gridrep/simharness/report"
)

func TestBrowserShowsAComparisonsNamesAsText(t *testing.T) {
	store, reader, file, name := report.Markup[0], report.Markup[1], report.Markup[2], report.Markup[3]
	sc := &simharness.Scenario{
		Name: name,
		Grid: gridmodel.Spec{
			Sites: []gridmodel.Site{{Name: store, Capacity: gridmodel.MiB}, {Name: reader, Capacity: gridmodel.MiB}},
			Links: []gridmodel.Link{{Between: [2]string{store, reader}, Bandwidth: gridmodel.Mbps}},
			Files: []gridmodel.File{{Name: file, Size: gridmodel.MiB, At: []string{store}}},
		},
		Compute:  []simharness.Compute{{Site: reader, Workers: 1}},
		Workload: simharness.Workload{Jobs: 3, Types: []simharness.JobType{{Name: name, Weight: 1, Files: []string{file}}}},
	}
	idle := func() (policy.Policy, error) { return policy.Policy{Name: file}, nil }
	c, err := simharness.Compare(t.Context(), sc, simharness.CompareOptions{Policies: []policy.Factory{idle}, Seeds: 2})
	require.NoError(t, err)

	s := report.Open(t, report.PageHTML(t, c.Page()), 1200)
	assert.Empty(t, s.Requests)
	for _, tag := range []string{"img", "script", "b", "i"} {
		assert.NotContains(t, s.Tags, tag)
	}
	assert.Contains(t, s.Title, name)
	assert.Contains(t, s.Cells, file)
	require.NotEmpty(t, s.Charts)
	assert.Subset(t, s.Charts[len(s.Charts)-1].Text, []string{store, reader})
	assert.Empty(t, s.Clipped)
}
