package gridrep_test

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/internal/manual"
)

// Each go block is a whole file. They are compiled in a module of their own, as a reader's would be. The sh blocks
// are run by the command's tests.
func TestTheManualsGoCompiles(t *testing.T) {
	root, err := os.Getwd()
	require.NoError(t, err)
	reader := t.TempDir()
	for _, name := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(name)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(filepath.Join(reader, name), data, 0o600))
	}
	goCommand(t, reader, "mod", "edit", "-module=reader", "-require="+module+"@v0.0.0", "-replace="+module+"="+root)

	blocks := 0
	for _, page := range manual.Pages(t, ".") {
		for _, block := range page.Blocks {
			if block.Language != "go" {
				continue
			}
			blocks++
			dir := filepath.Join(reader, fmt.Sprint("block", blocks))
			source := fmt.Sprintf("//line %s:%d\n%s", filepath.Join(root, page.Path), block.Line, block.Text)
			require.NoError(t, os.Mkdir(dir, 0o700))
			require.NoError(t, os.WriteFile(filepath.Join(dir, "block.go"), []byte(source), 0o600))
		}
	}
	require.Positive(t, blocks)
	compiled := goCommand(t, reader, "list", "-export", "./...") // which compiles, and spares the linking
	assert.Len(t, strings.Fields(compiled), blocks)
}

var (
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	codeSpan    = regexp.MustCompile("`[^`]*`")
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors returns the names by which GitHub lets a link point into a page.
func anchors(page manual.Page) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(page.Prose, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestTheManualsLinksResolve(t *testing.T) {
	pages, anchorsOf := manual.Pages(t, "."), map[string][]string{}
	for _, page := range pages {
		anchorsOf[page.Path] = anchors(page)
	}
	for _, page := range pages {
		for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(page.Prose, ""), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(match[1], "#")
			target := page.Path
			if file != "" {
				target = path.Join(path.Dir(page.Path), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s: %v", page.Path, match[1], err)
			} else if anchor != "" {
				assert.Contains(t, anchorsOf[target], anchor, "%s links to %s", page.Path, match[1])
			}
		}
	}
}
