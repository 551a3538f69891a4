package engine

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Every version of a snapshot has this frame, with numbers big-endian:
//
//	16 bytes  "gridrep snapshot"
//	 4 bytes  the version
//	 8 bytes  the length of the body
//	          the body
//	32 bytes  the SHA-256 of all the above
//
// The body of version 1 is one value of the type saved, in encoding/gob. In it, Grid is from
// gridmodel.Catalog.MarshalBinary and Random from rand.PCG; Flights are in the order of their stamps; and Notes[i] is
// about the file Noted[i]. The tests keep one in testdata/v1.snapshot.
const (
	magic           = "gridrep snapshot"
	snapshotVersion = 1
	headerSize      = len(magic) + 4 + 8
)

// Why a snapshot is refused, for errors.Is.
var (
	ErrDamagedSnapshot = errors.New("the snapshot is damaged")
	ErrNewerSnapshot   = errors.New("the snapshot is of a newer version")
)

// saved must open for ever: fields may be added to it and to the types that it holds, but never renamed, retyped or
// removed.
type saved struct {
	Grid, Random []byte
	Now          gridmodel.Time
	Stamp        Stamp
	Flights      []*flight
	Spent        budget
	Starved      bool
	Shedding     []gridmodel.SiteID
	Noted        []gridmodel.FileID
	Notes        []note

	Policy      string
	HasState    bool
	PolicyState []byte
}

// Snapshot writes the catalogue, the history, the work in flight, the random generator and the policy's State. It
// leaves out the options, the holds of readers and the listings in progress.
func (e *Engine) Snapshot(w io.Writer) error {
	s := saved{
		Now: e.world.Now, Stamp: e.stamp, Flights: e.flights(), Spent: e.spent, Starved: e.starved,
		Noted: slices.Sorted(maps.Keys(e.notes)), Policy: e.opts.Policy.Name, HasState: e.opts.Policy.State != nil,
	}
	for _, file := range s.Noted {
		s.Notes = append(s.Notes, *e.notes[file])
	}
	for site := range e.grid.Sites() {
		if e.sites[site].shedding {
			s.Shedding = append(s.Shedding, site)
		}
	}
	var errs [4]error
	s.Grid, errs[0] = e.grid.MarshalBinary()
	s.Random, errs[1] = e.random.MarshalBinary()
	if s.HasState {
		errs[2] = withState(func() (err error) {
			s.PolicyState, err = e.opts.Policy.State.MarshalBinary()
			return err
		})
	}
	buf := bytes.NewBuffer(make([]byte, headerSize))
	errs[3] = gob.NewEncoder(buf).Encode(s)
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	data := buf.Bytes()
	header := binary.BigEndian.AppendUint32(append(data[:0], magic...), snapshotVersion)
	binary.BigEndian.PutUint64(data[len(header):], uint64(len(data)-headerSize))
	sum := sha256.Sum256(data)
	_, err := w.Write(append(data, sum[:]...))
	return err
}

// unframe reads exactly one snapshot, and returns its body.
func unframe(r io.Reader) ([]byte, error) {
	var buf bytes.Buffer
	read := func(n int64) error {
		_, err := io.CopyN(&buf, r, n) // the buffer grows with what arrives, so a damaged length costs nothing
		if !bytes.HasPrefix([]byte(magic), buf.Bytes()[:min(buf.Len(), len(magic))]) {
			return fmt.Errorf("%w: it does not begin with %q", ErrDamagedSnapshot, magic)
		}
		if errors.Is(err, io.EOF) {
			return fmt.Errorf("%w: it is cut short, after %d bytes", ErrDamagedSnapshot, buf.Len())
		}
		return err
	}
	if err := read(int64(headerSize)); err != nil {
		return nil, err
	}
	numbers := buf.Bytes()[len(magic):]
	version, length := binary.BigEndian.Uint32(numbers), binary.BigEndian.Uint64(numbers[4:])
	if err := read(int64(min(length, math.MaxInt64/2)) + sha256.Size); err != nil {
		return nil, err
	}
	data, sum := buf.Bytes()[:buf.Len()-sha256.Size], buf.Bytes()[buf.Len()-sha256.Size:]
	switch {
	case sha256.Sum256(data) != [sha256.Size]byte(sum):
		return nil, fmt.Errorf("%w: its checksum does not match", ErrDamagedSnapshot)
	case version > snapshotVersion:
		return nil, fmt.Errorf("%w: %d, and this build reads up to %d", ErrNewerSnapshot, version, snapshotVersion)
	}
	return data[headerSize:], nil
}

// Restore returns the engine that a snapshot holds, in a new epoch. A policy of the same name gets its State back; any
// other starts afresh. The tasks that were with the host stay so, until they are reported, time out or Expire. The
// clock goes on from the snapshot's and never back, so give Advance times of one epoch, as gridmodel.TimeOf does.
//
// If tasks were handed out after the snapshot was taken, it lists copies that may be gone. Then make every site refuse
// the old epoch, and Reconcile each, before taking any task: the engine would count on those copies.
func Restore(r io.Reader, o Options) (*Engine, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	body, err := unframe(r)
	if err != nil {
		return nil, err
	}
	var s saved
	if err := gob.NewDecoder(bytes.NewReader(body)).Decode(&s); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamagedSnapshot, err)
	}
	e, err := s.engine(o)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamagedSnapshot, err)
	}
	if !s.HasState || o.Policy.State == nil || s.Policy != o.Policy.Name {
		e.announceCopies()
	} else if err := withState(func() error { return o.Policy.State.UnmarshalBinary(s.PolicyState) }); err != nil {
		return nil, err
	}
	e.Advance(o.Now)
	return e, nil
}

func (s *saved) engine(o Options) (*Engine, error) {
	grid := new(gridmodel.Grid)
	if err := grid.UnmarshalBinary(s.Grid); err != nil {
		return nil, err
	}
	e := newEngine(grid, o)
	e.world.Now, e.spent, e.starved = s.Now, s.Spent, s.Starved
	e.stamp = Stamp{max(o.Epoch, s.Stamp.Epoch+1), s.Stamp.Seq}
	if !s.consistent(grid) {
		return nil, errors.New("its work does not match its catalogue")
	}
	for _, f := range s.Flights {
		if f.Phase == started && f.Due == 0 && o.Timeout > 0 {
			f.Due = s.Now.Add(o.Timeout)
		}
		e.file(e.open(f), f.Phase == delayed || f.Due != 0)
	}
	for i, file := range s.Noted {
		e.notes[file] = &s.Notes[i]
	}
	for _, site := range s.Shedding {
		e.sites[site].shedding = true
	}
	e.version++
	return e, e.random.UnmarshalBinary(s.Random)
}

// consistent reports whether the ids are known, and each copy that is not ready has the one flight that it should.
func (s *saved) consistent(grid *gridmodel.Grid) bool {
	kinds := map[place]policy.Kind{}
	for _, f := range s.Flights {
		if kinds[place{f.File, f.Site}] = f.Kind; f.Kind == policy.Copy && !grid.HasSite(f.From) {
			return false
		}
	}
	matched := 0
	for file := range grid.Files() {
		for c := range grid.Copies(file) {
			want := [...]policy.Kind{gridmodel.Pending: policy.Copy, gridmodel.Withdrawn: policy.Delete}
			if c.State > gridmodel.Withdrawn || kinds[place{file, c.Site}] != want[c.State] {
				return false
			}
			if c.State != gridmodel.Ready {
				matched++
			}
		}
	}
	return matched == len(s.Flights) && len(s.Noted) == len(s.Notes) &&
		!slices.ContainsFunc(s.Noted, func(id gridmodel.FileID) bool { return !grid.HasFile(id) }) &&
		!slices.ContainsFunc(s.Shedding, func(id gridmodel.SiteID) bool { return !grid.HasSite(id) })
}
