package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"maps"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/simharness/input"
	"github.com/gridrep/gridrep/simharness/trace"
)

// logUse says what became of a log's requests. One with an unknown file and an unknown site counts under the file.
type logUse struct {
	Requests    int64 `json:"requests"`
	Counted     int64 `json:"counted"`
	UnknownFile int64 `json:"unknown_file"`
	UnknownSite int64 `json:"unknown_site"`

	firstFile, firstSite string                     // that were unknown
	misses               map[gridmodel.Access]int64 // nil unless the policy admits
}

// recordLog counts the whole log as the interval that the round ends.
func (c *planCmd) recordLog(ctx context.Context, con *console, e *engine.Engine, admits bool) (*logUse, error) {
	log, err := c.openLog(con, c.Log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	v := e.View()
	file, site := matchNames(log.FileName, v.Files(), v.FileName), matchNames(log.SiteName, v.Sites(), v.SiteName)
	if c.At != "" || !log.Summary().HasSites {
		only, err := c.onlySite(con, v)
		if err != nil {
			return nil, err
		}
		site = func(int) gridmodel.SiteID { return only }
	}
	use := new(logUse)
	if admits {
		use.misses = map[gridmodel.Access]int64{}
	}
	for batch := make([]trace.Request, 2048); ; {
		n, err := log.Read(batch)
		if errors.Is(err, io.EOF) {
			con.say(log.Summary().String())
			return use, use.tell(con, c.Log)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		for _, r := range batch[:n] {
			a := gridmodel.Access{File: file(r.File), Site: site(r.Site), Job: gridmodel.JobID(r.Job + 1)}
			use.record(e, log, r, a)
		}
	}
}

func (u *logUse) record(e *engine.Engine, log *trace.Reader, r trace.Request, a gridmodel.Access) {
	e.Advance(gridmodel.Time(r.Time))
	switch u.Requests++; {
	case a.File == gridmodel.NoFile:
		if u.UnknownFile++; u.UnknownFile == 1 {
			u.firstFile = log.FileName(r.File)
		}
	case a.Site == gridmodel.NoSite:
		if u.UnknownSite++; u.UnknownSite == 1 {
			u.firstSite = log.SiteName(r.Site)
		}
	default:
		_ = e.Record(a) // both ids are known
		if u.Counted++; u.misses != nil && !e.View().Has(a.File, a.Site) {
			u.misses[gridmodel.Access{File: a.File, Site: a.Site}]++
		}
	}
}

// matchNames returns a function from the log's numbers to the grid's ids, or to -1. The log's names are in Unicode's
// composed form, so the grid's are compared in it too.
func matchNames[ID ~int32](logName func(int) string, ids iter.Seq[ID], name func(ID) string) func(int) ID {
	byName := map[string]ID{}
	for id := range ids {
		composed := norm.NFC.String(name(id))
		if _, taken := byName[composed]; !taken || composed == name(id) {
			byName[composed] = id
		}
	}
	var matched []ID
	return func(number int) ID {
		for len(matched) <= number {
			id, ok := byName[logName(len(matched))]
			if !ok {
				id = -1
			}
			matched = append(matched, id)
		}
		return matched[number]
	}
}

// onlySite returns the site of --at, or else the first that can take a copy.
func (c *planCmd) onlySite(con *console, v policy.View) (gridmodel.SiteID, error) {
	if c.At != "" {
		site, ok := v.SiteID(c.At)
		if !ok {
			return site, usagef("--at: the grid has no site %q", c.At)
		}
		return site, nil
	}
	for site := range v.Sites() {
		if v.State(site) == gridmodel.Up && v.Capacity(site) > 0 {
			con.warnf("the log has no sites, so its requests count as made at %q; see --at", v.SiteName(site))
			return site, nil
		}
	}
	return gridmodel.NoSite, usagef("the log has no sites: --at names the one at which its requests were made")
}

// tell warns of the requests that were passed over. If that is all of them, the policy would take every file for cold.
func (u *logUse) tell(con *console, path string) error {
	if u.UnknownFile > 0 {
		con.warnf("requests passed over, since the grid lacks their file: %d of %d; the first is for %.100q",
			u.UnknownFile, u.Requests, u.firstFile)
	}
	if u.UnknownSite > 0 {
		con.warnf("requests passed over, since the grid lacks their site: %d of %d; the first is from %.100q; "+
			"see --site-by and --at", u.UnknownSite, u.Requests, u.firstSite)
	}
	if u.Counted == 0 {
		return &input.Error{File: path, Err: errors.New("no request names a file and a site of the grid")}
	}
	return nil
}

// commonestMisses returns each site's misses once, for a policy that acts only on a miss.
func (u *logUse) commonestMisses() []gridmodel.Access {
	return slices.SortedFunc(maps.Keys(u.misses), func(a, b gridmodel.Access) int {
		return cmp.Or(cmp.Compare(u.misses[b], u.misses[a]), cmp.Compare(a.File, b.File), cmp.Compare(a.Site, b.Site))
	})
}
