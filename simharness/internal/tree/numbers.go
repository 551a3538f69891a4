package tree

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseFloat reads a finite decimal number.
func ParseFloat(text string) (float64, error) {
	digits := strings.TrimSpace(text)
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil || strings.Trim(digits, "0123456789.eE+-") != "" {
		return 0, fmt.Errorf("%s is not a number such as 12 or 0.5", Quote(text))
	}
	return x, nil
}

// ParseInt reads a whole number that fits in 32 bits, so that a file means the same on every machine.
func ParseInt(text string) (int, error) {
	x, err := ParseFloat(text)
	if err != nil || x != math.Trunc(x) {
		return 0, fmt.Errorf("%s is not a whole number", Quote(text))
	}
	if math.Abs(x) > math.MaxInt32 {
		return 0, fmt.Errorf("%s is beyond the limit of %d", Quote(text), math.MaxInt32)
	}
	return int(x), nil
}
