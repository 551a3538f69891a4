package optorsim_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/gridrep/gridrep/simharness/internal/tree"
	"github.com/gridrep/gridrep/simharness/scenario/internal/optorsim"
)

func Example() {
	const path = "../../testdata/optorsim/parameters.conf"
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	var report tree.Report
	root := optorsim.Translate(path, string(text), &report)
	if err := report.Err(); err != nil {
		log.Fatal(err)
	}
	capacity := root.Get("sites").Kids[0].Get("capacity")
	fmt.Println(capacity.Text, "from line", capacity.Line, "of", filepath.Base(capacity.File))
	// Output: 3000MB from line 2 of grid.conf
}
