// Package duration reads a length of time in the same way from files, flags and options.
package duration

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	day     = 24 * time.Hour
	longest = 100 * 365 * day
)

var units = map[string]time.Duration{
	"ns": 1, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "ms": time.Millisecond,
	"s": time.Second, "sec": time.Second, "second": time.Second, "seconds": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute, "minutes": time.Minute,
	"h": time.Hour, "hour": time.Hour, "hours": time.Hour,
	"d": day, "day": day, "days": day,
}

// Parse reads what time.ParseDuration does, but for signs; and also days, spaces and units in words.
func Parse(text string) (time.Duration, error) {
	var sum time.Duration
	rest := strings.ToLower(strings.TrimSpace(text))
	if rest == "0" {
		return 0, nil
	}
	if strings.Trim(text, "0123456789. ") == "M" {
		return 0, fmt.Errorf("%.100q could be minutes, months or millions: write minutes as m or min", text)
	}
	take := func(wanted func(rune) bool) string {
		after := strings.TrimLeftFunc(rest, wanted)
		taken := rest[:len(rest)-len(after)]
		rest = strings.TrimLeft(after, " ")
		return taken
	}
	for more := true; more; more = rest != "" {
		count, err := strconv.ParseFloat(take(func(r rune) bool { return r == '.' || r >= '0' && r <= '9' }), 64)
		unit, known := units[take(unicode.IsLetter)]
		if err != nil || !known {
			return 0, fmt.Errorf("%.100q is not a duration: write a number from 0 up with a unit, such as 2.5s or 1h30m",
				text)
		}
		add := math.Round(count * float64(unit))
		if add+float64(sum) > float64(longest) {
			return 0, errors.New("the duration is beyond the limit of 100 years")
		}
		sum += time.Duration(add)
	}
	return sum, nil
}
