package input_test

import (
	"errors"
	"fmt"
	"io"

	"github.com/gridrep/gridrep/simharness/input"
)

func Example() {
	err := fmt.Errorf("replay: %w", &input.Error{File: "reads.csv", Line: 12, Err: io.ErrUnexpectedEOF})
	if fault, ok := errors.AsType[*input.Error](err); ok {
		fmt.Println(fault.Line, errors.Is(err, io.ErrUnexpectedEOF))
	}
	fmt.Println(err)
	fmt.Println(&input.Error{File: "grid.yaml", Err: errors.New("the file is empty")})
	// Output:
	// 12 true
	// replay: reads.csv:12: unexpected EOF
	// grid.yaml: the file is empty
}
