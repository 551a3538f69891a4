package textfile_test

import (
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/gridrep/gridrep/simharness/internal/textfile"
)

func Example() {
	r, err := textfile.NewReader(strings.NewReader("caf\xe9\r\n"), "")
	if err != nil {
		log.Fatal(err)
	}
	text, err := io.ReadAll(r)
	fmt.Printf("%q %v %v\n", text, r.Guessed(), err)
	// Output: "café\n" true <nil>
}
