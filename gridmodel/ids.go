package gridmodel

import "time"

// SiteID numbers a site, from 0 in the order of adding. The id of a removed site is given out again.
type SiteID int32

// FileID numbers a file, from 0 in the order of adding. The id of a removed file is given out again.
type FileID int32

// LinkID numbers a link, from 0 in the order of adding.
type LinkID int32

// Slot numbers the copies of one site densely, so that state about them fits in a slice. A copy keeps its slot
// until it is gone.
type Slot int32

// JobID names a group of accesses that belong together. 0 is no job.
type JobID uint64

// The ids that stand for nothing.
const (
	NoSite SiteID = -1
	NoFile FileID = -1
	NoSlot Slot   = -1
)

// Time is an instant, in nanoseconds since an epoch that the host chooses and keeps.
type Time int64

// TimeOf returns t with 1970 as the epoch.
func TimeOf(t time.Time) Time { return Time(t.UnixNano()) }

// Add returns t+d, or the latest Time where that would overflow.
func (t Time) Add(d time.Duration) Time {
	if sum := t + Time(d); d < 0 || sum >= t {
		return sum
	}
	return 1<<63 - 1
}

// Sub returns t-u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Access is one request for a file, made at a site.
type Access struct {
	File FileID
	Site SiteID
	Job  JobID
}

// takeID returns an id from free, or else a new one at the end of table.
func takeID[ID ~int32, T any](table *[]T, free *[]ID) ID {
	if n := len(*free); n > 0 {
		id := (*free)[n-1]
		*free = (*free)[:n-1]
		return id
	}
	var zero T
	*table = append(*table, zero)
	return ID(len(*table) - 1)
}
