package strategy

import (
	"cmp"
	"container/heap"
	"errors"
	"maps"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/placement"
	"github.com/gridrep/gridrep/policy"
)

// fireTables are the access tables of all sites. FIRE's decisions use only the sums over jobs, so only those are kept.
type fireTables struct {
	rows  map[gridmodel.FileID][]*fireRow // in the order of their sites
	sites map[gridmodel.SiteID]*fireSite
}

// fireRecord is what one site knows of one file.
type fireRecord struct {
	File          gridmodel.FileID
	Site          gridmodel.SiteID
	Local, Served int64
	Held          bool
	// Parked is 1 + the interval in which the copy was found to be pinned or needed, or else 0. Such copies are often
	// the least read. They stay out of the heap for the rest of that interval, or every miss would go through them.
	Parked uint32
}

type fireRow struct {
	fireRecord
	place int // 1 + its index in its site's heap, or else 0
}

func (r *fireRow) resident() placement.Resident {
	return placement.Resident{Local: r.Local, Served: r.Served}
}

func newFireTables() fireTables {
	return fireTables{map[gridmodel.FileID][]*fireRow{}, map[gridmodel.SiteID]*fireSite{}}
}

func (t *fireTables) search(file gridmodel.FileID, site gridmodel.SiteID) ([]*fireRow, int, bool) {
	rows := t.rows[file]
	i, ok := slices.BinarySearchFunc(rows, site, func(r *fireRow, id gridmodel.SiteID) int {
		return cmp.Compare(r.Site, id)
	})
	return rows, i, ok
}

// find returns a row, or nil.
func (t *fireTables) find(file gridmodel.FileID, site gridmodel.SiteID) *fireRow {
	if rows, i, ok := t.search(file, site); ok {
		return rows[i]
	}
	return nil
}

// row returns a row, which it adds if need be.
func (t *fireTables) row(file gridmodel.FileID, site gridmodel.SiteID) *fireRow {
	rows, i, ok := t.search(file, site)
	if !ok {
		rows = slices.Insert(rows, i, &fireRow{fireRecord: fireRecord{File: file, Site: site}})
		t.rows[file] = rows
	}
	return rows[i]
}

func (t *fireTables) site(id gridmodel.SiteID) *fireSite {
	s := t.sites[id]
	if s == nil {
		s = &fireSite{parked: map[*fireRow]bool{}}
		t.sites[id] = s
	}
	return s
}

func (t *fireTables) Observe(_ policy.View, e policy.Event) {
	switch e.Kind {
	case policy.Accessed:
		t.count(t.row(e.File, e.Site), int64(e.Count), 0)
		if !e.Hit && e.From != e.Site {
			if holder := t.find(e.File, e.From); holder != nil {
				t.count(holder, 0, int64(e.Count))
			}
		}
	case policy.Added:
		added := t.row(e.File, e.Site)
		added.Held = true
		for _, row := range t.rows[e.File] {
			if row == added || row.Parked != 0 { // with one more copy, the others may be free to go
				t.site(row.Site).queue(row)
			}
		}
	case policy.Removed:
		if row := t.find(e.File, e.Site); row != nil {
			t.site(e.Site).drop(row)
		}
	case policy.FileRemoved:
		delete(t.rows, e.File)
	case policy.SiteRemoved:
		delete(t.sites, e.Site)
		for file := range t.rows {
			if rows, i, ok := t.search(file, e.Site); ok {
				t.rows[file] = slices.Delete(rows, i, i+1)
			}
		}
	}
}

func (t *fireTables) count(row *fireRow, local, served int64) {
	row.Local, row.Served = row.Local+local, row.Served+served
	if row.place > 0 {
		heap.Fix(&t.sites[row.Site].heap, row.place-1)
	}
}

func (t *fireTables) MarshalBinary() ([]byte, error) {
	var records []fireRecord
	for _, file := range slices.Sorted(maps.Keys(t.rows)) {
		for _, row := range t.rows[file] {
			records = append(records, row.fireRecord)
		}
	}
	return marshalRecords(records)
}

func (t *fireTables) UnmarshalBinary(data []byte) error {
	records, err := unmarshalRecords[fireRecord](data)
	if err != nil {
		return err
	}
	fresh := newFireTables()
	for _, r := range records {
		if r.File < 0 || r.Site < 0 || r.Local < 0 || r.Served < 0 || fresh.find(r.File, r.Site) != nil {
			return errors.New("the policy's state has a row that is repeated or negative")
		}
		row, site := fresh.row(r.File, r.Site), fresh.site(r.Site)
		if row.fireRecord = r; r.Held && r.Parked != 0 {
			site.park(row, r.Parked)
		} else if r.Held {
			site.queue(row)
		}
	}
	*t = fresh
	return nil
}
