package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// private is the directory of a site that holds one for the current epoch.
//
// A file comes or goes only by a rename out of the epoch's directory or into it, and each new epoch removes those of
// the earlier ones. That both clears away half-written files and makes every later step of an older process fail. So
// stamps need comparing only within one process, and are kept in memory.
const private = ".gridrep"

// site is one directory. All access goes through root, so no name and no link leads outside it.
type site struct {
	root *os.Root

	mu     sync.Mutex
	latest map[string]engine.Stamp // of the last task on each file
}

func epochDir(epoch uint64) string { return path.Join(private, strconv.FormatUint(epoch, 10)) }

func scratchName(s engine.Stamp) string { return fmt.Sprintf("%s/%d", epochDir(s.Epoch), s.Seq) }

func (s *site) epochs() (epochs []uint64, err error) {
	entries, err := fs.ReadDir(s.root.FS(), private)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if epoch, err := strconv.ParseUint(entry.Name(), 10, 63); err == nil {
			epochs = append(epochs, epoch)
		}
	}
	return epochs, err
}

// fence makes its own directory before it looks for others, so of two processes that start together, one sees the
// other.
func (s *site) fence(epoch uint64) error {
	if err := errors.Join(s.root.MkdirAll(private, 0o700), s.root.Mkdir(epochDir(epoch), 0o700)); err != nil {
		return err
	}
	epochs, err := s.epochs()
	for _, other := range epochs {
		if other > epoch {
			return errors.Join(engine.ErrStale, s.root.Remove(epochDir(epoch)))
		}
	}
	for _, other := range epochs {
		if other < epoch {
			err = errors.Join(err, s.root.RemoveAll(epochDir(other)))
		}
	}
	return err
}

// staleOr returns engine.ErrStale if a task's epoch is over, and otherwise err.
func (s *site) staleOr(t engine.Task, err error) error {
	if _, gone := s.root.Stat(epochDir(t.Stamp.Epoch)); errors.Is(gone, fs.ErrNotExist) {
		return engine.ErrStale
	}
	return err
}

// commit makes a task's change unless the task is stale, and then makes it durable.
func (s *site) commit(t engine.Task, change func() error) error {
	if first, _, _ := strings.Cut(t.File, "/"); !fs.ValidPath(t.File) || strings.EqualFold(first, private) {
		return fmt.Errorf("%q is not the path of a file in a site", t.File)
	}
	s.mu.Lock()
	err := engine.ErrStale
	if !t.Stamp.Before(s.latest[t.File]) {
		s.latest[t.File], err = t.Stamp, change()
	}
	s.mu.Unlock()
	err = s.staleOr(t, err)
	for dir := t.File; dir != "." && err == nil; {
		dir = path.Dir(dir)
		err = s.sync(dir)
	}
	return err
}

func (s *site) sync(dir string) error {
	if runtime.GOOS == "windows" { // it cannot sync a directory
		return nil
	}
	f, err := s.root.Open(dir)
	if errors.Is(err, fs.ErrNotExist) { // after the deletion of a file that was not there
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// list returns the sizes of the site's plain files.
func (s *site) list() (map[string]gridmodel.Bytes, error) {
	held := map[string]gridmodel.Bytes{}
	return held, fs.WalkDir(s.root.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		if name == private {
			return fs.SkipDir
		}
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			held[name] = gridmodel.Bytes(info.Size())
		}
		return err
	})
}

// read sends a file to w. It wraps engine.ErrSource around the failures that are not w's.
func (s *site) read(ctx context.Context, name string, w io.Writer) error {
	f, err := s.root.Open(name)
	if err != nil {
		return fmt.Errorf("%w: %w", engine.ErrSource, err)
	}
	defer f.Close()
	for buf := make([]byte, 64<<10); ctx.Err() == nil; {
		n, err := f.Read(buf)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%w: %w", engine.ErrSource, err)
		}
		if _, err := w.Write(buf[:n]); err != nil {
			return err
		}
	}
	return ctx.Err()
}
