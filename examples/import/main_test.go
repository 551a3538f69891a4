package main

// The edge has room for two files, and b is the one that it read longest ago.
func Example() {
	main()
	// Output:
	// copy "a" from "origin" to "edge": the site read the file and had no copy
	// read apple
	// copy "b" from "origin" to "edge": the site read the file and had no copy
	// read berry
	// read apple
	// delete "b" at "edge": makes room for another file
	// copy "c" from "origin" to "edge": the site read the file and had no copy
	// read cocoa
	// the edge holds map[a:apple c:cocoa]
}
