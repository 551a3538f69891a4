// Package reference finds the outside data that some tests compare with. The data is not part of the project.
package reference

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of name below the folder that GRIDREP_REFERENCE names. It skips the test when the variable
// is unset, and fails it when the file is missing.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	root := os.Getenv("GRIDREP_REFERENCE")
	if root == "" {
		tb.Skip("GRIDREP_REFERENCE is not set to the folder of reference data")
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("reference data is missing: %v", err)
	}
	return path
}
