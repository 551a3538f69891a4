package experiment

import (
	"fmt"
	"strconv"
	"strings"
)

// Shard is one of Count parts of an experiment's runs, which are dealt out in turn. Index counts from 1.
type Shard struct{ Index, Count int }

var whole = Shard{1, 1}

// String returns a form such as "2/3".
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// MarshalText implements [encoding.TextMarshaler].
func (s Shard) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what String writes.
func (s *Shard) UnmarshalText(text []byte) error {
	before, after, _ := strings.Cut(string(text), "/")
	index, errIndex := strconv.Atoi(before)
	count, errCount := strconv.Atoi(after)
	if errIndex != nil || errCount != nil {
		return fmt.Errorf("%q is not a shard such as 2/3", text)
	}
	*s = Shard{index, count}
	return s.check()
}

func (s Shard) check() error {
	if s.Index < 1 || s.Index > s.Count || s.Count > maxRuns {
		return fmt.Errorf("there is no shard %v: write i/n, with i from 1 to n, and n at most %d", s, maxRuns)
	}
	return nil
}

func (s Shard) has(run int) bool { return run%s.Count == s.Index-1 }

// size returns how many of so many runs are the shard's.
func (s Shard) size(runs int) int { return (runs + s.Count - s.Index) / s.Count }
