package report

import (
	"encoding/base64"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func pageHTML(t *testing.T, p Page) string {
	var b strings.Builder
	require.NoError(t, p.WriteHTML(&b))
	return b.String()
}

func TestPageOpensWithConclusionAndEndsWithRemake(t *testing.T) {
	p := Page{Title: "T", Conclusion: "rbr wins", Command: "gridrep compare", Seeds: "1 to 10", Version: "v1.2.3"}
	p.Add("Details", Paragraph("a paragraph"), List{"an item"})
	assert.Regexp(t, `(?s)<body>.*rbr wins.*Details.*a paragraph.*an item.*gridrep compare.*1 to 10.*v1\.2\.3`,
		pageHTML(t, p))
}

func TestPageEscapesAndRefersToNothingOutside(t *testing.T) {
	page := pageHTML(t, samplePage(append([]string{"bell\a\u202e"}, markup...)))
	for _, raw := range []string{"<img", "<script", "<b>", "<i>", "\a", "\u202e", "url(", "@import"} {
		assert.NotContains(t, page, raw)
	}
	links := regexp.MustCompile(`(?:href|src)="([^"]*)"`).FindAllStringSubmatch(page, -1)
	require.Len(t, links, 4) // the icon and three charts
	for _, link := range links {
		assert.Regexp(t, "^data:", link[1])
	}
}

func TestPageIsRepeatable(t *testing.T) {
	first := pageHTML(t, samplePage(policies))
	for range 3 {
		require.Equal(t, first, pageHTML(t, samplePage(policies)))
	}
}

func TestLinkSavesTheChart(t *testing.T) {
	chart := sampleBars(policies)
	chart.Title = "../Job time: cms"
	var p Page
	p.Add("", chart)
	link := regexp.MustCompile(`download="(.*)" href="(.*)"`).FindStringSubmatch(pageHTML(t, p))
	require.NotNil(t, link)
	assert.Equal(t, "job-time-cms.svg", link[1])
	saved, err := base64.StdEncoding.DecodeString(
		strings.TrimPrefix(html.UnescapeString(link[2]), "data:image/svg+xml;base64,"))
	require.NoError(t, err)
	var want strings.Builder
	require.NoError(t, chart.WriteSVG(&want))
	assert.Equal(t, want.String(), string(saved))
}

func TestLongRowWritesNothing(t *testing.T) {
	table := Table{Title: "t", Columns: []Column{{Title: "a"}}, Rows: [][]Cell{{Text("1"), Text("2")}}}
	var p Page
	p.Add("", table)
	var b strings.Builder
	const want = `table "t": row 1 has 2 cells for 1 columns`
	require.ErrorContains(t, p.WriteHTML(&b), want)
	require.EqualError(t, table.WriteCSV(&b), want)
	require.EqualError(t, WriteText(&b, Paragraph("first"), table), want)
	assert.Empty(t, b.String())
}
