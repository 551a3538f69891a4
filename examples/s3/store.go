package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
)

// store is the engine.Mover.
//
// S3 cannot compare stamps itself, and the ETag of a copy that was made again is the same. So each copy carries its
// stamp as metadata, and a deletion names the versions whose stamps it has read: however late it arrives, it cannot
// take a later one.
//
// Each run also leaves an empty object under epochs, and a task that finds a later one gives up. That test and the
// request after it are two steps, so a new run waits for an older one's last requests before it lists.
type store struct{ *minio.Core }

const (
	epochs      = ".gridrep/epochs/"
	stampKey    = "Gridrep-Stamp" // in the form of an HTTP header, as the client returns it
	stampFormat = "%d-%d"
)

func epochKey(epoch uint64) string { return fmt.Sprintf("%s%020d", epochs, epoch) }

// fence begins an epoch, which must be later than all that the bucket has seen.
func (s store) fence(ctx context.Context, bucket string, epoch uint64) error {
	versioning, err := s.GetBucketVersioning(ctx, bucket)
	if err != nil {
		return err
	}
	if !versioning.Enabled() {
		return errors.New("versioning is off, so a late deletion could take a new copy")
	}
	if err := s.checkEpoch(ctx, bucket, max(epoch, 1)-1); err != nil {
		return fmt.Errorf("epoch %d: %w", epoch, err)
	}
	return s.put(ctx, bucket, epochKey(epoch), strings.NewReader(""), 0, minio.PutObjectOptions{})
}

// checkEpoch returns engine.ErrStale if a later epoch has begun.
func (s store) checkEpoch(ctx context.Context, bucket string, epoch uint64) error {
	later := minio.ListObjectsOptions{Prefix: epochs, StartAfter: epochKey(epoch), Recursive: true}
	return s.each(ctx, bucket, later, func(minio.ObjectInfo) error { return engine.ErrStale })
}

// each pages through a listing, until do returns an error.
func (s store) each(
	ctx context.Context, bucket string, o minio.ListObjectsOptions, do func(minio.ObjectInfo) error,
) error {
	for object := range s.ListObjectsIter(ctx, bucket, o) {
		if object.Err != nil {
			return object.Err
		}
		if err := do(object); err != nil {
			return err
		}
	}
	return ctx.Err() // the client just stops when the context ends, and part of a listing must not pass for all of it
}

func (s store) list(ctx context.Context, bucket string) (map[string]gridmodel.Bytes, error) {
	held := map[string]gridmodel.Bytes{}
	return held, s.each(ctx, bucket, minio.ListObjectsOptions{Recursive: true}, func(o minio.ObjectInfo) error {
		if !strings.HasPrefix(o.Key, epochs) {
			held[o.Key] = gridmodel.Bytes(o.Size)
		}
		return nil
	})
}

// put has the server check each part against its MD5. The client holds one part in memory for that.
func (s store) put(ctx context.Context, bucket, key string, r io.Reader, size int64, o minio.PutObjectOptions) error {
	o.SendContentMd5, o.DisableContentSha256 = true, true
	_, err := s.Client.PutObject(ctx, bucket, key, r, size, o)
	return err
}

// current returns the versions of a task's object at its site, the latest last, or an error if the task is stale.
func (s store) current(ctx context.Context, t engine.Task) ([]minio.ObjectInfo, error) {
	var older, latest []minio.ObjectInfo
	passed := errors.New("the keys that only begin with this one follow")
	err := s.each(ctx, t.Site, minio.ListObjectsOptions{Prefix: t.File, Recursive: true, WithVersions: true},
		func(v minio.ObjectInfo) error {
			switch {
			case v.Key != t.File:
				return passed
			case v.IsLatest:
				latest = append(latest, v)
			default:
				older = append(older, v)
			}
			return nil
		})
	if err != nil && !errors.Is(err, passed) {
		return nil, err
	}
	versions := slices.Concat(older, latest)
	for _, v := range versions {
		if err := s.checkStamp(ctx, t, v); err != nil {
			return nil, err
		}
	}
	return versions, s.checkEpoch(ctx, t.Site, t.Stamp.Epoch)
}

// checkStamp returns engine.ErrStale if a later task made the version. One without a stamp is a user's own upload.
func (s store) checkStamp(ctx context.Context, t engine.Task, v minio.ObjectInfo) error {
	if v.IsDeleteMarker {
		return nil
	}
	// Not every server honours the version in a HEAD request.
	body, info, _, err := s.GetObject(ctx, t.Site, t.File, minio.GetObjectOptions{VersionID: v.VersionID})
	if err != nil {
		return err
	}
	body.Close()
	var made engine.Stamp
	text := cmp.Or(info.UserMetadata[stampKey], "0-0")
	if _, err := fmt.Sscanf(text, stampFormat, &made.Epoch, &made.Seq); err != nil {
		return fmt.Errorf("stamp %q: %w", text, err)
	}
	if t.Stamp.Before(made) {
		return engine.ErrStale
	}
	return nil
}

// Copy streams the object through this process, with its content headers and the user's metadata.
func (s store) Copy(ctx context.Context, t engine.Task) error {
	if _, err := s.current(ctx, t); err != nil {
		return err
	}
	var asStored minio.GetObjectOptions
	asStored.Set("Accept-Encoding", "identity")
	body, info, header, err := s.GetObject(ctx, t.From, t.File, asStored)
	if err != nil {
		return fmt.Errorf("%w: %w", engine.ErrSource, err)
	}
	defer body.Close()
	if info.Size != int64(t.Size) {
		return fmt.Errorf("%w: its copy has %d bytes, not %d", engine.ErrSource, info.Size, t.Size)
	}
	o := minio.PutObjectOptions{
		ContentType: info.ContentType, ContentEncoding: header.Get("Content-Encoding"),
		UserMetadata: map[string]string{},
	}
	maps.Copy(o.UserMetadata, info.UserMetadata)
	o.UserMetadata[stampKey] = fmt.Sprintf(stampFormat, t.Stamp.Epoch, t.Stamp.Seq)
	return s.put(ctx, t.Site, t.File, source{body}, info.Size, o)
}

// source marks the errors of a reader as the source's.
type source struct{ io.Reader }

func (s source) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%w: %w", engine.ErrSource, err)
	}
	return n, err
}

// Delete removes every version of the object, the latest last, so that no older one comes to light meanwhile.
func (s store) Delete(ctx context.Context, t engine.Task) error {
	versions, err := s.current(ctx, t)
	if err != nil {
		return err
	}
	for _, v := range versions {
		// With no version named, S3 would hide whichever is the latest.
		one := minio.RemoveObjectOptions{VersionID: cmp.Or(v.VersionID, "null")}
		if err := s.RemoveObject(ctx, t.Site, t.File, one); err != nil {
			return err
		}
	}
	return nil
}
