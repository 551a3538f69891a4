// Package input holds the error that every reader of users' files returns.
package input

import "fmt"

// Error is a fault in a file, and where it is.
type Error struct {
	File string
	Line int // from 1; 0 when the fault belongs to no one line
	Err  error
}

// Error returns "file:line: cause".
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }
