package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gridrep/gridrep/consistency"
)

// A disk is a consistency.Storage with a file for each key. A real host would use the database that it has.
type disk struct{ folder string }

func (d disk) path(key consistency.Key) string {
	return filepath.Join(d.folder, fmt.Sprintf("%x", sha256.Sum256([]byte(key))))
}

func (d disk) Load(_ context.Context, key consistency.Key) (record consistency.Record, err error) {
	data, err := os.ReadFile(d.path(key))
	if errors.Is(err, fs.ErrNotExist) {
		return record, nil
	}
	if err != nil {
		return record, err
	}
	if err := json.Unmarshal(data, &record); err != nil {
		return record, err
	}
	return record, d.syncFolder() // in case the last Save was cut short after its rename
}

func (d disk) Save(_ context.Context, key consistency.Key, record consistency.Record) error {
	file, err := os.Create(d.path(key) + ".new")
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(file).Encode(record), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), d.path(key)); err != nil {
		return err
	}
	return d.syncFolder()
}

func (d disk) syncFolder() error {
	if runtime.GOOS == "windows" { // which has no such call
		return nil
	}
	folder, err := os.Open(d.folder)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
