package gridmodel

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
)

// file is one record of the table of files. It fills two lines of the processor's cache, and points into itself: see
// addRecord.
type file struct {
	name string // "" while the id is free
	demand
	size     Bytes
	copies   []Copy   // by site; in few, unless there are more
	few      [3]Copy  // spares a read one wait for memory, and the file one allocation
	details  *details // nil for most files
	born     uint32   // the history's interval when it was added
	position int32
}

// details are what few files have.
type details struct {
	rules           Rules
	ruling          *ruling // nil without rules of its own
	needs, neededBy []dependency
}

type dependency struct {
	File  FileID
	Level float64
}

// maxFileSize is 1 PiB, which keeps sums of sizes far from overflow.
const maxFileSize = 1024 * TiB

func (f *file) detailed() *details {
	if f.details == nil {
		f.details = new(details)
	}
	return f.details
}

// AddFile adds a file with its copies, even where they overfill a site. The files that it depends on must exist.
func (g *Grid) AddFile(spec File) (FileID, error) {
	id, f := g.s.addFile(spec)
	if len(f) > 0 {
		return NoFile, f.err()
	}
	return id, nil
}

func (s *state) addFile(spec File) (FileID, faults) {
	f := s.checkFile(spec)
	needs, bad := s.resolveDependencies(spec.Name, spec.DependsOn)
	f = append(f, bad...)
	var resolved ruling
	if !spec.Rules.isZero() {
		spec.Rules = spec.Rules.clone()
		resolved, bad = spec.Rules.over(s.rules)
		f.nest(bad, "rules")
	}
	if len(f) > 0 {
		return NoFile, f
	}
	id := s.addRecord()
	s.files[id] = file{name: spec.Name, size: spec.Size, born: s.history.interval, position: spec.Position}
	s.files[id].setCopies(nil)
	s.names.add(spec.Name, id)
	s.totalSize += spec.Size
	s.history.grow(len(s.files))
	if !spec.Rules.isZero() {
		s.files[id].override(spec.Rules, resolved)
	}
	s.setDependencies(id, needs)
	for _, name := range spec.At {
		s.putCopy(id, s.siteByName[name], Ready).Pinned = slices.Contains(spec.Pinned, name)
	}
	return id, nil
}

// addRecord returns a free id. When the table has to move for it, the files' few copies move along.
func (s *state) addRecord() FileID {
	room := cap(s.files)
	id := takeID(&s.files, &s.freeFiles)
	if cap(s.files) != room {
		for i := range s.files {
			s.files[i].setCopies(s.files[i].copies)
		}
	}
	return id
}

func (s *state) checkFile(spec File) (f faults) {
	if spec.Name == "" {
		f.add("name", "a file needs a name")
	} else if _, taken := s.names.find(spec.Name, s.files); taken {
		f.add("name", "file %q %w", spec.Name, ErrExists)
	}
	if spec.Size < 0 || spec.Size > maxFileSize {
		f.add("size", "%v is not from 0 to %v", spec.Size, maxFileSize)
	} else if s.overflows(spec.Size) {
		f.add("size", "with it, the files' sizes come to the limit of 8 EiB or more")
	}
	for i, name := range spec.At {
		if _, ok := s.siteByName[name]; !ok {
			f.add(fmt.Sprintf("at[%d]", i), "%w %q", ErrUnknownSite, name)
		} else if slices.Contains(spec.At[:i], name) {
			f.add(fmt.Sprintf("at[%d]", i), "site %q is listed twice", name)
		}
	}
	for i, name := range spec.Pinned {
		if !slices.Contains(spec.At, name) {
			f.add(fmt.Sprintf("pinned[%d]", i), "file %q has no copy at %q to pin", spec.Name, name)
		}
	}
	return f
}

// overflows reports whether a size is good by itself, and too much beside those of the other files.
func (s *state) overflows(size Bytes) bool {
	return size <= maxFileSize && size > math.MaxInt64-s.totalSize
}

// SetDependencies replaces what a file depends on; see File.DependsOn.
func (g *Grid) SetDependencies(id FileID, on map[string]float64) error {
	needs, f := g.s.resolveDependencies(g.s.files[id].name, on)
	if len(f) == 0 {
		g.s.setDependencies(id, needs)
	}
	return f.err()
}

func (s *state) resolveDependencies(self string, on map[string]float64) (needs []dependency, f faults) {
	if len(on) == 0 {
		return nil, nil
	}
	for _, name := range slices.Sorted(maps.Keys(on)) {
		id, known := s.names.find(name, s.files)
		switch level := on[name]; {
		case name == self:
			f.add("depends_on", "file %q cannot depend on itself", name)
		case !known:
			f.add("depends_on", "%w %q", ErrUnknownFile, name)
		case !(level >= 0 && level <= 1):
			f.add("depends_on", "the level %v of %q is not from 0 to 1", level, name)
		default:
			needs = append(needs, dependency{id, level})
		}
	}
	return needs, f
}

func (s *state) setDependencies(id FileID, needs []dependency) {
	if s.files[id].details == nil && len(needs) == 0 {
		return
	}
	d := s.files[id].detailed()
	for _, old := range d.needs {
		dropDependency(&s.files[old.File].details.neededBy, id)
	}
	d.needs = needs
	for _, need := range needs {
		other := s.files[need.File].detailed()
		other.neededBy = append(other.neededBy, dependency{id, need.Level})
	}
}

func dropDependency(list *[]dependency, id FileID) {
	*list = slices.DeleteFunc(*list, func(d dependency) bool { return d.File == id })
}

// RemoveFile forgets a file, with its copies, dependencies and accesses.
func (g *Grid) RemoveFile(id FileID) {
	s, f := &g.s, &g.s.files[id]
	if f.name == "" {
		return
	}
	for len(f.copies) > 0 {
		g.RemoveCopy(id, f.copies[len(f.copies)-1].Site)
	}
	if f.details != nil {
		s.setDependencies(id, nil)
		for _, d := range f.details.neededBy {
			dropDependency(&s.files[d.File].details.needs, id)
		}
	}
	clear(s.history.row(id))
	s.names.remove(f.name, id)
	s.totalSize -= f.size
	*f = file{}
	s.freeFiles = append(s.freeFiles, id)
}

// Files yields the files in the order of their ids.
func (c Catalog) Files() iter.Seq[FileID] {
	return func(yield func(FileID) bool) {
		for id := range c.s.files {
			if c.s.files[id].name != "" && !yield(FileID(id)) {
				return
			}
		}
	}
}

// FileSpan returns a number above every file's id: the length of a slice indexed by FileID.
func (c Catalog) FileSpan() int { return len(c.s.files) }

// HasFile reports whether id names a file.
func (c Catalog) HasFile(id FileID) bool {
	return uint(id) < uint(len(c.s.files)) && c.s.files[id].name != ""
}

// FileID looks a file up by name.
func (c Catalog) FileID(name string) (FileID, bool) { return c.s.names.find(name, c.s.files) }

// FileName returns a file's name.
func (c Catalog) FileName(id FileID) string { return c.s.files[id].name }

// Size returns a file's size.
func (c Catalog) Size(id FileID) Bytes { return c.s.files[id].size }

// Position returns where a file lies among related ones; see File.Position.
func (c Catalog) Position(id FileID) int32 {
	if p := c.s.files[id].position; p != 0 {
		return p
	}
	return int32(id) + 1
}

// Dependencies yields the files that a file depends on, each with its level.
func (c Catalog) Dependencies(id FileID) iter.Seq2[FileID, float64] {
	return c.related(id, func(d *details) []dependency { return d.needs })
}

// Dependents yields the files that depend on a file, each with its level.
func (c Catalog) Dependents(id FileID) iter.Seq2[FileID, float64] {
	return c.related(id, func(d *details) []dependency { return d.neededBy })
}

func (c Catalog) related(id FileID, side func(*details) []dependency) iter.Seq2[FileID, float64] {
	return func(yield func(FileID, float64) bool) {
		if d := c.s.files[id].details; d != nil {
			for _, other := range side(d) {
				if !yield(other.File, other.Level) {
					return
				}
			}
		}
	}
}
