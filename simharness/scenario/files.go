package scenario

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/simharness/internal/tree"
)

// maxPrefix keeps the names of a large set from filling memory.
const maxPrefix = 255

// fileList knows where each item of "files", and each name, is among the files of the grid.
type fileList struct {
	starts []int
	byName map[string]int
	sets   map[string]fileSet // by prefix with a star
	spoilt bool
}

type fileSet struct{ start, count int }

// fileItem is an item of "files": one file, or a set.
type fileItem struct {
	gridmodel.File // for a set, Name is the prefix
	set            bool
	count          int
	sizes          sizeRange
}

func (doc *document) readFiles(d *tree.Decoder, n *tree.Node) {
	before, total := d.Faults(), 0
	items := make([]fileItem, 0, len(n.Kids))
	tree.Each(func(d *tree.Decoder, n *tree.Node) {
		item := readFileItem(d, n)
		switch {
		case item.count > maxFiles-total:
			d.Refuse(n, "there are more than the limit of %d files", maxFiles)
			item.count = 0
		case !doc.mention(d, n, int64(item.count)*int64(item.mentions())):
			item.count = 0
		}
		items, total = append(items, item), total+item.count
	})(d, n)
	doc.files = fileList{byName: make(map[string]int, total), sets: map[string]fileSet{}, spoilt: d.Faults() > before}
	if total > 0 {
		doc.scenario.Grid.Files = doc.files.expand(items, total)
	}
}

func readFileItem(d *tree.Decoder, n *tree.Node) fileItem {
	item := fileItem{count: 1, set: n.Get("name") == nil && (n.Get("prefix") != nil || n.Get("count") != nil)}
	var position int
	keys := make([]tree.Key, 0, 8)
	if item.set {
		keys = append(keys,
			tree.Required("prefix", tree.Parsed(&item.Name, parsePrefix)),
			tree.Required("count", tree.Parsed(&item.count, parseCount)),
			tree.Required("size", tree.Parsed(&item.sizes, parseSizeRange)))
	} else {
		keys = append(keys, tree.Required("name", text(&item.Name)), tree.Required("size", size(&item.Size)))
	}
	d.Record(n, append(keys,
		tree.Optional("at", texts(&item.At)),
		tree.Optional("pinned", texts(&item.Pinned)),
		tree.Optional("depends_on", tree.Entries(item.dependency)),
		tree.Optional("rules", rules(&item.Rules)),
		tree.Optional("position", whole(&position)),
	)...)
	if position < 0 || position > math.MaxInt32-item.count {
		d.Refuse(n.Get("position"), "the position %d is not from 0 to %d", position, math.MaxInt32-item.count)
	}
	item.Position = int32(position)
	return item
}

// mentions counts the entries in the lists that each file of the item has.
func (item *fileItem) mentions() int {
	return len(item.At) + len(item.Pinned) + len(item.DependsOn) + len(item.Rules.Require) + len(item.Rules.Forbid)
}

func (item *fileItem) dependency(d *tree.Decoder, name, value *tree.Node) {
	var level float64
	number(&level)(d, value)
	if item.DependsOn == nil {
		item.DependsOn = map[string]float64{}
	}
	item.DependsOn[name.Text] = level
}

func parsePrefix(s string) (string, error) {
	if len(s) > maxPrefix {
		return "", fmt.Errorf("the prefix is longer than the limit of %d bytes", maxPrefix)
	}
	return s, nil
}

func parseCount(s string) (int, error) {
	n, err := tree.ParseInt(s)
	if err == nil && (n < 1 || n > maxFiles) {
		err = fmt.Errorf("%d is not from 1 to the limit of %d files", n, maxFiles)
	}
	return n, err
}

// expand writes out the sets.
func (l *fileList) expand(items []fileItem, total int) []gridmodel.File {
	files := make([]gridmodel.File, 0, total)
	for _, item := range items {
		l.starts = append(l.starts, len(files))
		if item.set && item.count > 0 {
			l.sets[item.Name+"*"] = fileSet{len(files), item.count}
		}
		for i := range item.count {
			file := item.member(i)
			l.byName[file.Name] = len(files)
			files = append(files, file)
		}
	}
	for k, item := range items {
		for i := 0; i < item.count && len(item.DependsOn) > 0; i++ {
			files[l.starts[k]+i].DependsOn = l.dependencies(files, item.DependsOn, i)
		}
	}
	return files
}

// member returns file i of a set, or the file of an item that is none.
func (item *fileItem) member(i int) gridmodel.File {
	file := item.File
	if item.set {
		file.Name += strconv.Itoa(i)
		file.Size = item.sizes.of(file.Name)
		file.At, file.Pinned = slices.Clone(file.At), slices.Clone(file.Pinned)
		if file.Position != 0 {
			file.Position += int32(i)
		}
	}
	return file
}

// dependencies returns those of member i of a set: in place of another set stands its member i, counting round.
// A file that is named twice gets the higher level.
func (l *fileList) dependencies(files []gridmodel.File, on map[string]float64, i int) map[string]float64 {
	out := make(map[string]float64, len(on))
	for name, level := range on {
		if _, isFile := l.byName[name]; !isFile && l.sets[name].count > 0 {
			name = files[l.sets[name].start+i%l.sets[name].count].Name
		}
		if other, twice := out[name]; !twice || level > other {
			out[name] = level
		}
	}
	return out
}

// find returns the indices of the first and last file that an item of a job type's list stands for: a file, a set as
// "prefix*", or "first..last", which may run backwards.
func (l *fileList) find(item string) (first, last int, ok bool) {
	if i, ok := l.byName[item]; ok {
		return i, i, true
	}
	if set, ok := l.sets[item]; ok {
		return set.start, set.start + set.count - 1, true
	}
	from, to, _ := strings.Cut(item, "..")
	first, okFirst := l.byName[strings.TrimSpace(from)]
	last, okLast := l.byName[strings.TrimSpace(to)]
	return first, last, okFirst && okLast
}

// sizeRange is the sizes of the files of a set.
type sizeRange struct{ least, most gridmodel.Bytes }

func parseSizeRange(s string) (r sizeRange, err error) {
	least, most, isRange := strings.Cut(s, "..")
	if r.least, err = gridmodel.ParseBytes(least); err != nil || !isRange {
		return sizeRange{r.least, r.least}, err
	}
	if _, bare := tree.ParseFloat(least); bare == nil {
		return r, fmt.Errorf("%s needs a unit at both ends, as in 1MB..2GB", tree.Quote(s))
	}
	if r.most, err = gridmodel.ParseBytes(most); err == nil && (r.least == 0 || r.least > r.most) {
		err = fmt.Errorf("%s is not a range from a size above 0 to a larger one", tree.Quote(s))
	}
	return r, err
}

// of returns the size of a file, which depends on its name alone. The logarithms of the sizes are spread evenly.
// The way in which it is drawn is part of the format.
func (r sizeRange) of(name string) gridmodel.Bytes {
	if r.least == r.most {
		return r.least
	}
	sum := sha256.Sum256([]byte(name))
	u := float64(binary.BigEndian.Uint32(sum[:])) / (1 << 32)
	exact := float64(r.least) * math.Pow(float64(r.most)/float64(r.least), u)
	// Four digits hide the last bits, in which math.Pow differs between processors.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(exact, 'e', 3, 64), 64)
	return min(max(gridmodel.Bytes(min(rounded, 1<<62)), r.least), r.most)
}
