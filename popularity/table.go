package popularity

import "github.com/gridrep/gridrep/gridmodel"

// Table is FIRE's file access table of one site, in any order. Its methods take time in proportion to its length.
// They give 0 for a file that is not in it, ignore negative counts, and stop at the largest int64.
// See Abdurrah and Xie, section IV.A and figure 3.
type Table []Entry

// Entry counts one job's accesses to one file. Entries for the same pair add up.
type Entry struct {
	File     gridmodel.FileID
	Job      gridmodel.JobID
	Accesses int64
	Remote   bool // the job ran at another site, and this one served it
}

// Correlation returns the correlation degree of a file and a job: the number of times that the job read the file.
func (t Table) Correlation(file gridmodel.FileID, job gridmodel.JobID) int64 {
	return t.sum(func(e Entry) bool { return e.File == file && e.Job == job })
}

// GroupCorrelation returns the group correlation degree of a file (G), wherever the file is stored:
//
//	sum of Correlation(file, job) over the site's own jobs
func (t Table) GroupCorrelation(file gridmodel.FileID) int64 {
	return t.sum(func(e Entry) bool { return e.File == file && !e.Remote })
}

// Served returns the number of times that jobs at other sites read the file from this one.
func (t Table) Served(file gridmodel.FileID) int64 {
	return t.sum(func(e Entry) bool { return e.File == file && e.Remote })
}

func (t Table) sum(match func(Entry) bool) (n int64) {
	for _, e := range t {
		if match(e) {
			n = add(n, e.Accesses)
		}
	}
	return n
}
