package reference_test

import (
	"testing"

	"github.com/gridrep/gridrep/internal/reference"
)

func Example() {
	// In a test, which is skipped unless GRIDREP_REFERENCE is set:
	_ = func(t *testing.T) {
		t.Log(reference.Path(t, "optorsim/reference.csv"))
	}
}
