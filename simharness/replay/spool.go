package replay

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/simharness/trace"
)

// A spool keeps the requests in a temporary file, so that a log is parsed once for any number of runs, and may come
// from a pipe. Each batch is its length in bytes, and then five varints for each request.
type spool struct {
	file    *os.File
	size    int64
	encoded []byte
}

const lengthBytes = 4

func newSpool() (*spool, error) {
	file, err := os.CreateTemp("", "gridrep-replay-")
	if err != nil {
		return nil, spoolError(err)
	}
	_ = os.Remove(file.Name()) // where an open file can be removed, not even a crash leaves it behind
	return &spool{file: file}, nil
}

func (s *spool) close() {
	_ = s.file.Close() // nothing in it is needed any more
	_ = os.Remove(s.file.Name())
}

func (s *spool) write(batch []trace.Request) error {
	b := binary.LittleEndian.AppendUint32(s.encoded[:0], 0) // the length, once it is known
	var last time.Duration
	for _, r := range batch {
		for _, n := range [...]int64{int64(r.Time - last), int64(r.Site), int64(r.File), int64(r.Job + 1), int64(r.Size)} {
			b = binary.AppendUvarint(b, uint64(n))
		}
		last = r.Time
	}
	binary.LittleEndian.PutUint32(b, uint32(len(b)-lengthBytes))
	s.encoded, s.size = b, s.size+int64(len(b))
	_, err := s.file.Write(b)
	return spoolError(err)
}

// play hands the batches to a sink. Several calls may run at once.
func (s *spool) play(to sink) error {
	r := bufio.NewReaderSize(io.NewSectionReader(s.file, 0, s.size), lengthBytes+batchSize*5*binary.MaxVarintLen64)
	batch := make([]trace.Request, 0, batchSize)
	for {
		var length uint32
		if err := binary.Read(r, binary.LittleEndian, &length); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return spoolError(err)
		}
		encoded, err := r.Peek(int(length))
		if err != nil {
			return spoolError(err)
		}
		if err := to(decode(batch, encoded)); err != nil {
			return err
		}
		_, _ = r.Discard(len(encoded)) // cannot fail after Peek
	}
}

func decode(dst []trace.Request, encoded []byte) []trace.Request {
	next := func() int64 {
		n, width := binary.Uvarint(encoded)
		encoded = encoded[width:]
		return int64(n)
	}
	for now := time.Duration(0); len(encoded) > 0; {
		now += time.Duration(next())
		dst = append(dst, trace.Request{
			Time: now, Site: int(next()), File: int(next()), Job: int(next()) - 1, Size: gridmodel.Bytes(next()),
		})
	}
	return dst
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot keep the requests in a temporary file: %w", err)
}
