package engine

import (
	"errors"
	"fmt"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
)

// Task is one copy or deletion for the host to carry out.
type Task struct {
	Kind policy.Kind // Copy or Delete
	File string
	Site string // where the copy is made or deleted
	From string // the source of a Copy
	Size gridmodel.Bytes

	Stamp  Stamp
	Reason policy.Reason

	FileID         gridmodel.FileID
	SiteID, FromID gridmodel.SiteID

	_ struct{}
}

// String describes t and its reason, with the names quoted.
func (t Task) String() string {
	if t.Kind == policy.Copy {
		return fmt.Sprintf("copy %q from %q to %q: %v", t.File, t.From, t.Site, t.Reason)
	}
	return fmt.Sprintf("delete %q at %q: %v", t.File, t.Site, t.Reason)
}

// Stamp identifies a task, and orders it among all tasks. The stamp of the task that made a copy is that copy's
// generation: a Mover stores it with the copy, and answers ErrStale to a task whose stamp is Before it. A deletion
// that was slow on its way then cannot take a copy that has since been made again.
type Stamp struct {
	Epoch uint64 // of the engine
	Seq   uint64 // rises with each task
}

// Before reports whether s was issued earlier than t.
func (s Stamp) Before(t Stamp) bool { return s.Epoch < t.Epoch || s.Epoch == t.Epoch && s.Seq < t.Seq }

// What a Mover answers, for errors.Is.
var (
	// ErrStale says that the copy is of a later generation than the task, or that a later epoch has begun.
	ErrStale = errors.New("the task is stale")
	// ErrSource says that a copy failed at its source. Any other failure is counted against its destination.
	ErrSource = errors.New("the source failed")
)

// What the engine answers, for errors.Is.
var (
	ErrUnreachable = errors.New("no copy is reachable")
	ErrNoCopy      = errors.New("no confirmed copy")
	ErrBusy        = errors.New("the copy is being deleted")
	ErrTimeout     = errors.New("the task timed out")     // for Hooks.Finished
	ErrAbandoned   = errors.New("the task was abandoned") // for Hooks.Finished: its file or site changed under it
	ErrPolicy      = errors.New("the policy failed")
)
