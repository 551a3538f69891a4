package tree_test

import (
	"fmt"
	"log"

	"github.com/gridrep/gridrep/simharness/internal/tree"
)

func Example() {
	root, err := tree.Parse(&tree.Source{File: "pool.yaml"}, "size: 3\nnames: west\n")
	if err != nil {
		log.Fatal(err)
	}
	var size int
	d := tree.Decoder{Report: new(tree.Report)}
	d.Record(root,
		tree.Required("size", tree.Parsed(&size, tree.ParseInt)),
		tree.Optional("name", func(*tree.Decoder, *tree.Node) {}),
	)
	fmt.Println(size)
	fmt.Println(d.Err())
	// Output:
	// 3
	// pool.yaml:2: unknown key "names": did you mean "name"?
}
