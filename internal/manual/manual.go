// Package manual reads the project's Markdown pages, for the tests that keep them true.
package manual

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Page is one Markdown file.
type Page struct {
	Path   string // from the root of the repository, with slashes
	Prose  string // all that is outside the blocks
	Blocks []Block
}

// Block is a fenced block, which opens with "```Language Name".
type Block struct {
	Language, Name string
	Line           int // of the first line of Text
	Text           string
}

// Pages returns the pages in the repository's root and in its folder docs.
func Pages(tb testing.TB, root string) (pages []Page) {
	tb.Helper()
	for _, folder := range []string{"", "docs/"} {
		entries, err := os.ReadDir(filepath.Join(root, folder))
		if err != nil {
			tb.Fatal(err)
		}
		for _, entry := range entries {
			if path := folder + entry.Name(); filepath.Ext(path) == ".md" {
				text, err := os.ReadFile(filepath.Join(root, path))
				if err != nil {
					tb.Fatal(err)
				}
				pages = append(pages, parse(path, string(text)))
			}
		}
	}
	return pages
}

func parse(path, text string) Page {
	page := Page{Path: path}
	var open *Block
	var prose strings.Builder
	for i, line := range strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n") {
		info, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case fence && open == nil:
			language, name, _ := strings.Cut(info, " ")
			open = &Block{Language: language, Name: name, Line: i + 2}
		case fence:
			page.Blocks, open = append(page.Blocks, *open), nil
		case open != nil:
			open.Text += line + "\n"
		default:
			prose.WriteString(line + "\n")
		}
	}
	page.Prose = prose.String()
	return page
}
