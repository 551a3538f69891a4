package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	gzipMagic = "\x1f\x8b\x08"
	zstdMagic = "\x28\xb5\x2f\xfd"
)

// unpack takes off gzip or zstd, if r has either.
func unpack(r io.Reader) (io.ReadCloser, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	head, err := peek(buffered, 4)
	if err != nil {
		return nil, err
	}
	skippableFrame := len(head) == 4 && head[0]&0xf0 == 0x50 && string(head[1:]) == "\x2a\x4d\x18"
	switch {
	case bytes.HasPrefix(head, []byte(gzipMagic)):
		z, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, archiveError("gzip", err)
		}
		return archive{z, "gzip"}, nil
	case string(head) == zstdMagic || skippableFrame:
		z, err := zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, archiveError("zstd", err)
		}
		return archive{z.IOReadCloser(), "zstd"}, nil
	}
	return io.NopCloser(buffered), nil
}

// An archive is a decompressor whose errors say what they mean for the user.
type archive struct {
	io.ReadCloser
	kind string
}

func (a archive) Read(p []byte) (int, error) {
	n, err := a.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = archiveError(a.kind, err)
	}
	return n, err
}

func archiveError(kind string, err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s archive is cut short", kind)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the zstd window is over the limit of %dMiB: pipe the log through zstd -dc --long=31",
			maxZstdWindow>>20)
	}
	return fmt.Errorf("the %s archive is damaged: %w", kind, err)
}

// containers lists the marks of files that may hold a log, but are not read.
var containers = []struct {
	offset       int
	magic, cause string
}{
	{0, "PK\x03\x04", "this is a zip archive or a workbook: unpack it, or save the sheet as CSV"},
	{0, "\xd0\xcf\x11\xe0\xa1\xb1", "this is a workbook: save the sheet as CSV"},
	{0, "PAR1\x15", "this is a Parquet file: export it as CSV"},
	{0, "\xfd7zXZ\x00", "this is an xz archive: pipe it through xz -dc"},
	{4, "1AY&SY", "this is a bzip2 archive: pipe it through bzip2 -dc"},
	{257, "ustar\x00", "this is a tar archive: pipe it through tar -xO"},
	{257, "ustar  \x00", "this is a tar archive: pipe it through tar -xO"},
	{0, gzipMagic, "the log is compressed twice: pipe it through gzip -dc or zstd -dc"},
	{0, zstdMagic, "the log is compressed twice: pipe it through gzip -dc or zstd -dc"},
}

func refuseContainer(head []byte) error {
	for _, c := range containers {
		if len(head) > c.offset && bytes.HasPrefix(head[c.offset:], []byte(c.magic)) {
			return errors.New(c.cause)
		}
	}
	return nil
}
