package duration_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/internal/duration"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "1d": 24 * time.Hour, " 1.5 Days ": 36 * time.Hour, "1 h 30 min": 90 * time.Minute, ".5s": time.Second / 2,
	} {
		got, err := duration.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "1", "s", "-1s", "1h30", "1,5s", "1 5s", "1..s", "1e3s", "1 month", "1s!", "inf s"} {
		_, err := duration.Parse(text)
		require.ErrorContains(t, err, "is not a duration", text)
	}
	_, err := duration.Parse("100M")
	require.ErrorContains(t, err, "minutes, months or millions")
	_, err = duration.Parse("36500d 1s")
	require.ErrorContains(t, err, "100 years")
}

func TestParseReadsWhatGoWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := time.Duration(rapid.Int64Range(0, 1<<61).Draw(t, "nanoseconds"))
		got, err := duration.Parse(want.String())
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}
