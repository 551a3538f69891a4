package main

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/consistency"
)

func Example() {
	main()
	// Output:
	// all are up: red, in layout [0 1 2 3 4 5 6]
	// the root is down: red, in layout [0 1 2 3 4 5 6]
	// after a write without it: green, in layout [0 1 2 3 4 5 6]
	// after a new root and a restart: green, in layout [7 1 2 3 4 5 6]
}

func TestTheTreeStopsWhenAWholePathIsDown(t *testing.T) {
	servers := newCluster(t.TempDir())
	require.NoError(t, servers.start(0, 1, 2, 3, 4, 5, 6))
	t.Cleanup(func() { require.NoError(t, servers.stopAll()) })
	register, err := open(servers, "../any key")
	require.NoError(t, err)
	for _, id := range []consistency.NodeID{0, 1, 3} {
		_, err = register.Write(t.Context(), []byte("value"))
		require.NoError(t, err)
		require.NoError(t, servers.stop(id))
	}
	_, err = register.Read(t.Context())
	require.ErrorIs(t, err, consistency.ErrNoQuorum)
}
