package optorsim

import (
	"strings"

	"github.com/gridrep/gridrep/simharness/scenario/internal/tree"
)

// halfHours is the number of rows in a file of traffic data.
const halfHours = 48

// background reads the bandwidth file: a row for each site, with a cell "file,hours" for each site. Of the two cells
// of a link, the one in the later row counts.
func (t *translator) background() *tree.Node {
	file, ok := t.readTable(t.need("bandwidth.configuration.file"), "#")
	if !ok || !t.checkMatrix(file) {
		return nil
	}
	list, profiles := file.NewList(), map[string]*tree.Node{}
	for _, link := range t.links {
		r := file.rows[link[1]]
		name, hours, ok := strings.Cut(r.fields[link[0]], ",")
		if _, err := tree.ParseFloat(hours); !ok || err != nil {
			t.Fail(r.Place, `the cell %s is not "file,hours"`, tree.Quote(r.fields[link[0]]))
			continue
		}
		if _, read := profiles[name]; !read {
			profiles[name] = t.profile(r.NewText(name))
		}
		list.Add(between(r.Place, link[0], link[1]).Put("profile", profiles[name]).PutText("shift_hours", hours))
	}
	return list
}

func (t *translator) checkMatrix(file table) bool {
	before, sites := t.Faults(), len(t.sites)
	if len(file.rows) < sites {
		t.Fail(file.Place, "the file is short: it has %d rows, and the grid has %d sites", len(file.rows), sites)
		return false
	}
	larger := len(file.rows) > sites
	for _, r := range file.rows[:sites] {
		if len(r.fields) < sites {
			t.Fail(r.Place, "the row is short: it has %d cells, and the grid has %d sites", len(r.fields), sites)
		}
		larger = larger || len(r.fields) > sites
	}
	if larger {
		t.Warn(file.Place, "the matrix is larger than the grid: only its first %d rows and columns are used", sites)
	}
	return t.Faults() == before
}

// profile reads a file of traffic data: rows of "hour,mean,deviation", whose order tells the hour.
func (t *translator) profile(name *tree.Node) *tree.Node {
	if name.Text == "-" {
		name = t.need("default.background")
	}
	dir := t.need("data.directory")
	if name == nil || dir == nil {
		return nil
	}
	path := dir.Text + name.Text
	if _, ok := t.find(path); !ok && dir.Text != "" && !strings.HasSuffix(dir.Text, "/") {
		path = dir.Text + "/" + name.Text
	}
	file, ok := t.readTable(name.NewText(path), `#\`)
	if !ok {
		return nil
	}
	if len(file.rows) < halfHours {
		t.Fail(file.Place, "the file is short: it has %d rows, not one for each of %d half hours", len(file.rows), halfHours)
		return nil
	}
	if len(file.rows) > halfHours {
		t.Warn(file.rows[halfHours].Place, "the rows after the first %d are ignored", halfHours)
	}
	list := file.NewList()
	for _, r := range file.rows[:halfHours] {
		cells := strings.Split(strings.TrimRight(strings.Join(r.fields, " "), ", "), ",")
		if len(cells) != 3 {
			t.Fail(r.Place, `the row has %d fields, not the 3 of "hour,mean,deviation"`, len(cells))
			continue
		}
		list.Add(r.NewMap().PutText("mean", cells[1]).PutText("deviation", cells[2]))
	}
	return list
}
