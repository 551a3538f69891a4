package report

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// findBrowser returns the Chromium that GRIDREP_BROWSER names, or one on the PATH, or skips the test.
func findBrowser(t *testing.T) (path string, named bool) {
	if name := os.Getenv("GRIDREP_BROWSER"); name != "" {
		return name, true
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, false
		}
	}
	t.Skip("no Chromium on the PATH, and GRIDREP_BROWSER is not set")
	return "", false
}

// seen is what testdata/probe.js reports.
type seen struct {
	Requests, Tags, Cells, Clipped []string
	Title                          string
	Charts                         []struct {
		Width float64
		Text  []string
	}
	ScrollsSideways bool
}

// open shows a page in a window of the given width. The page's own policy stays in force, but for the probe: so
// the browser reports whatever the page asks for, and fetches none of it.
func open(t *testing.T, page string, width int) seen {
	browser, named := findBrowser(t)
	probe, err := os.ReadFile(filepath.Join("testdata", "probe.js"))
	require.NoError(t, err)
	require.Contains(t, page, `content="default-src 'none';`)
	page = strings.Replace(page, "default-src 'none';", "default-src 'none'; script-src 'nonce-probe';", 1)
	page = strings.Replace(page, "<title>", `<script nonce="probe">`+string(probe)+"</script><title>", 1)
	dir := t.TempDir()
	path := filepath.Join(dir, "page.html")
	require.NoError(t, os.WriteFile(path, []byte(page), 0o600))

	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(dir, "profile"),
		fmt.Sprintf("--window-size=%d,900", width), "--virtual-time-budget=2000", "--dump-dom",
	}
	if os.Geteuid() == 0 { // Chromium has no sandbox for root
		args = append(args, "--no-sandbox")
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, browser, append(args, address.String())...)
	var log strings.Builder
	cmd.Stderr, cmd.WaitDelay = &log, 10*time.Second
	dom, err := cmd.Output()
	if !named && !strings.Contains(string(dom), "<html") {
		t.Skipf("%s opens no page (%v); name a browser in GRIDREP_BROWSER to make this a failure", browser, err)
	}
	require.NoError(t, err, "%s: %s", browser, &log)

	found := regexp.MustCompile(`<pre id="probe">(\{.*)</pre>`).FindSubmatch(dom)
	require.NotNil(t, found, "%s did not run the probe: %s", browser, &log)
	var s seen
	require.NoError(t, json.Unmarshal([]byte(html.UnescapeString(string(found[1]))), &s))
	return s
}

func TestBrowserShowsMarkupAsText(t *testing.T) {
	ours := strings.Fields("header main footer section h1 h2 p ul li dl dt dd code figure figcaption div a " +
		"table thead tbody tr th td svg title style rect g path text")
	for window, chart := range map[int]float64{1200: float64(wide), 500: float64(narrow)} {
		t.Run(fmt.Sprint(window), func(t *testing.T) {
			s := open(t, pageHTML(t, samplePage(markup)), window)
			assert.Empty(t, s.Requests)
			assert.ElementsMatch(t, ours, s.Tags)
			assert.Equal(t, markup[1], s.Title)
			assert.Subset(t, s.Cells, markup)
			require.Len(t, s.Charts, 3)
			for _, c := range s.Charts {
				assert.InDelta(t, chart, c.Width, 0)
				assert.Subset(t, c.Text, markup[:3])
			}
			assert.Empty(t, s.Clipped)
			assert.False(t, s.ScrollsSideways)
		})
	}
}

func TestBrowserFitsChartsInAWiderFont(t *testing.T) {
	const fonts = `"Liberation Sans",Arial,Helvetica,sans-serif`
	page := pageHTML(t, samplePage(policies))
	require.Contains(t, page, fonts)
	page = strings.ReplaceAll(page, fonts, "monospace")
	assert.Empty(t, open(t, page, 1200).Clipped)
	assert.NotEmpty(t, open(t, strings.ReplaceAll(page, "textLength", "ignored"), 1200).Clipped)
}

func TestBrowserProbeSeesUnescapedMarkup(t *testing.T) {
	s := open(t, strings.Replace(pageHTML(t, Page{}), "<main>", "<main>"+markup[0], 1), 1200)
	assert.Contains(t, s.Tags, "img")
	assert.Len(t, s.Requests, 1)
}
