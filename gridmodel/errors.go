package gridmodel

import (
	"errors"
	"fmt"
)

// The errors about names and ids, for errors.Is.
var (
	ErrUnknownSite = errors.New("unknown site")
	ErrUnknownFile = errors.New("unknown file")
	ErrExists      = errors.New("exists already")
)

// FieldError is a fault in one field of a description. A reader of files turns the field into a line.
type FieldError struct {
	Field string // a path in the keys of a grid file, such as "files[3].at[0]"
	Err   error
}

// Error returns "field: cause".
func (e *FieldError) Error() string { return e.Field + ": " + e.Err.Error() }

// Unwrap returns the cause.
func (e *FieldError) Unwrap() error { return e.Err }

// faults gathers FieldErrors, so that all are reported at once.
type faults []*FieldError

func (f *faults) add(field, format string, args ...any) {
	*f = append(*f, &FieldError{field, fmt.Errorf(format, args...)})
}

// nest adds inner, which were found below the field parent.
func (f *faults) nest(inner faults, parent string, args ...any) {
	for _, e := range inner {
		*f = append(*f, &FieldError{fmt.Sprintf(parent, args...) + "." + e.Field, e.Err})
	}
}

func (f faults) err() error {
	errs := make([]error, len(f))
	for i, e := range f {
		errs[i] = e
	}
	return errors.Join(errs...)
}
