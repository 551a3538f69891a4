package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
)

// Estimate is a mean over runs and its 95% interval, Mean ± CI95.
type Estimate struct {
	Mean float64 `json:"mean"`
	CI95 float64 `json:"ci95"` // 0 with fewer than two samples, whose spread is unknown
	N    int     `json:"-"`    // how many samples it rests on
}

// Excludes reports whether v lies outside the interval. Fewer than two samples exclude nothing.
func (e Estimate) Excludes(v float64) bool {
	return e.N >= 2 && math.Abs(e.Mean-v) > e.CI95
}

// MarshalJSON writes {"mean": 0.38, "ci95": 0.02}, with null for a missing number.
func (e Estimate) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Mean Float `json:"mean"`
		CI95 Float `json:"ci95"`
	}{Float(e.Mean), Float(e.CI95)})
}

// Float is a number for JSON, which has no NaN or infinity.
type Float float64

// MarshalJSON writes f, or null when it is missing.
func (f Float) MarshalJSON() ([]byte, error) {
	if missing(float64(f)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

func missing(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// WriteJSON writes v as indented JSON that is safe on a terminal and decodes to the same strings. Numbers that
// may be missing belong in a [Float] or an [Estimate].
func WriteJSON(w io.Writer, v any) error {
	var encoded, safe bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(v); err != nil {
		return err
	}
	for _, r := range encoded.String() {
		if r != '\n' && unprintable(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	_, err := safe.WriteTo(w)
	return err
}
