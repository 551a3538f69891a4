package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/gridrep/gridrep/policy/engine"
)

// store is the sites by name. It is the engine.Mover.
type store map[string]*site

func openStore(dirs []string) (store, error) {
	if err := checkApart(dirs); err != nil {
		return nil, err
	}
	s := store{}
	for _, dir := range dirs {
		root, err := os.OpenRoot(dir)
		if err != nil {
			s.close()
			return nil, err
		}
		s[dir] = &site{root: root, latest: map[string]engine.Stamp{}}
	}
	return s, nil
}

// checkApart refuses directories that share files, in which one copy would count as two.
func checkApart(dirs []string) error {
	if len(dirs) == 0 {
		return errors.New("name the directories that are the sites")
	}
	resolved := make([]string, len(dirs))
	for i, dir := range dirs {
		abs, err := filepath.Abs(dir)
		if err == nil {
			resolved[i], err = filepath.EvalSymlinks(abs)
		}
		if err != nil {
			return err
		}
	}
	for i, outer := range resolved {
		for j, inner := range resolved {
			if rel, err := filepath.Rel(outer, inner); i != j && err == nil && filepath.IsLocal(rel) {
				return fmt.Errorf("%s lies within %s", dirs[j], dirs[i])
			}
		}
	}
	return nil
}

func (s store) close() {
	for _, site := range s {
		site.root.Close()
	}
}

// fence begins an epoch above all that the sites have seen. Once it returns, no earlier process can change them.
func (s store) fence() (epoch uint64, err error) {
	for _, site := range s {
		seen, err := site.epochs()
		if err != nil {
			return 0, err
		}
		epoch = max(epoch, slices.Max(append(seen, 0))+1)
	}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if err := s[name].fence(epoch); err != nil {
			return 0, fmt.Errorf("%s: %w", name, err)
		}
	}
	return epoch, nil
}

// Copy writes under a temporary name, syncs, checks what it wrote, and renames.
func (s store) Copy(ctx context.Context, t engine.Task) error {
	to, temporary := s[t.Site], scratchName(t.Stamp)
	f, err := to.root.OpenFile(temporary, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return to.staleOr(t, err)
	}
	defer func() { _ = to.root.Remove(temporary) }() // it is gone if all went well
	if err := errors.Join(fill(ctx, f, s[t.From], t), f.Close()); err != nil {
		return err
	}
	return to.commit(t, func() error {
		if err := to.root.MkdirAll(path.Dir(t.File), 0o777); err != nil {
			return err
		}
		return to.root.Rename(temporary, t.File)
	})
}

func fill(ctx context.Context, f *os.File, from *site, t engine.Task) error {
	info, err := from.root.Stat(t.File)
	if err != nil {
		return fmt.Errorf("%w: %w", engine.ErrSource, err)
	}
	sent, kept := sha256.New(), sha256.New()
	if err := from.read(ctx, t.File, io.MultiWriter(f, sent)); err != nil {
		return err
	}
	if err := errors.Join(f.Chmod(info.Mode().Perm()), f.Sync()); err != nil {
		return err
	}
	switch n, err := io.Copy(kept, io.NewSectionReader(f, 0, int64(t.Size)+1)); {
	case err != nil:
		return err
	case n != int64(t.Size):
		return fmt.Errorf("%w: its copy is not of %d bytes", engine.ErrSource, t.Size)
	case !bytes.Equal(sent.Sum(nil), kept.Sum(nil)):
		return errors.New("the copy differs from what was written")
	}
	return nil
}

// Delete renames the file into the epoch's directory, which is what makes it obey the fence, and removes it there.
func (s store) Delete(_ context.Context, t engine.Task) error {
	at, trash := s[t.Site], scratchName(t.Stamp)
	defer func() { _ = at.root.Remove(trash) }() // or else the next epoch does
	return at.commit(t, func() error {
		switch info, err := at.root.Lstat(t.File); {
		case errors.Is(err, fs.ErrNotExist):
			return nil
		case err != nil:
			return err
		case !info.Mode().IsRegular():
			return fmt.Errorf("%q is not a plain file", t.File)
		}
		return at.root.Rename(t.File, trash)
	})
}
