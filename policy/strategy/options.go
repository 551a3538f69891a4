package strategy

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/internal/duration"
)

// Option describes a field of a policy's options that [ByName] can set.
type Option struct {
	Name    string // such as "max-entries" for the field MaxEntries
	Default string // a value that has the same effect as none
	Help    string

	_ struct{}
}

// optionsOf lists the fields that have a help tag, those of embedded structs included. A default tag says what the
// zero value stands for.
func optionsOf(options reflect.Type) (all []Option) {
	for _, field := range reflect.VisibleFields(options) {
		if help, ok := field.Tag.Lookup("help"); ok {
			value, ok := field.Tag.Lookup("default")
			if !ok {
				value = fmt.Sprint(reflect.Zero(field.Type))
			}
			all = append(all, Option{Name: optionName(field), Default: value, Help: help})
		}
	}
	return all
}

var wordEnd = regexp.MustCompile(`([a-z0-9])([A-Z])`)

func optionName(field reflect.StructField) string {
	return strings.ToLower(wordEnd.ReplaceAllString(field.Name, "$1-$2"))
}

func setOption(options reflect.Value, owner, name, value string) error {
	var known []string
	for _, field := range reflect.VisibleFields(options.Type()) {
		if _, ok := field.Tag.Lookup("help"); !ok {
			continue
		}
		if optionName(field) == name {
			return parseOption(options.FieldByIndex(field.Index).Addr().Interface(), strings.TrimSpace(value))
		}
		known = append(known, optionName(field))
	}
	if len(known) == 0 {
		return fmt.Errorf("%s has no options", owner)
	}
	return fmt.Errorf("unknown option %q: %s has %s", name, owner, strings.Join(known, ", "))
}

// parseOption reads text into the field that to points at.
func parseOption(to any, text string) (err error) {
	var want string
	switch to := to.(type) {
	case encoding.TextUnmarshaler:
		return to.UnmarshalText([]byte(text))
	case *gridmodel.Bytes:
		*to, err = gridmodel.ParseBytes(text)
		return err
	case *time.Duration:
		*to, err = duration.Parse(text)
		return err
	case *bool:
		want = "true or false"
		*to, err = strconv.ParseBool(text)
	case *int:
		want = "a whole number"
		*to, err = strconv.Atoi(text)
	case *float64:
		want = "a finite number, such as 0.5"
		if *to, err = strconv.ParseFloat(text, 64); math.IsNaN(*to) || math.IsInf(*to, 0) {
			err = strconv.ErrRange
		}
	default:
		return fmt.Errorf("a %T cannot be read from text", to)
	}
	if err != nil {
		return fmt.Errorf("%q is not %s", text, want)
	}
	return nil
}

// notNegative checks the option whose setting is named key.
func notNegative[N ~int | ~int64 | ~float64](key string, value N) error {
	if value >= 0 {
		return nil
	}
	return fmt.Errorf("%s is %v: it must be 0 or more", key, value)
}
