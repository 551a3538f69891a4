package main

import (
	"bufio"
	"bytes"
	"context"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var kills = flag.Int("kills", 5, "how often to kill the program")

func TestMain(m *testing.M) {
	if os.Getenv("DIRS_RUN_MAIN") != "" {
		main()
		return
	}
	m.Run()
}

func TestAnOverfullSiteIsRelievedAndReadsFollow(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "a/f", []byte("first"))
	put(t, "a/g", []byte("other"))
	require.NoError(t, os.Mkdir("b", 0o777))
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	in, ask := io.Pipe()
	defer ask.Close()
	answers, out := io.Pipe()
	go func() {
		// Site a is overfull, so one of its files must move.
		out.CloseWithError(run(ctx, config{dirs: []string{"a", "b"}, copies: 1, capacity: 5, policy: "lru"}, in, out))
	}()
	lines := bufio.NewScanner(answers)
	expect := func(prefix string) {
		require.True(t, lines.Scan(), lines.Err())
		require.True(t, strings.HasPrefix(lines.Text(), prefix), lines.Text())
	}
	expect(`copy "f" from "a" to "b": too many bytes at the site`)
	expect(`delete "f" at "a": the copy has moved`)
	fmt.Fprintln(ask, "a\tf")
	expect(`read "f" at "a" from "b"`)
	stop()
	require.False(t, lines.Scan(), lines.Text())
	require.NoError(t, lines.Err())
	require.NoFileExists(t, "a/f")
	content, err := os.ReadFile("b/f")
	require.NoError(t, err)
	require.Equal(t, "first", string(content))
}

func TestFilesOfOneNameMustAgreeInSize(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "a/f", []byte("one"))
	put(t, "b/f", []byte("another"))
	err := run(t.Context(), config{dirs: []string{"a", "b"}, policy: "none"}, nil, nil)
	require.EqualError(t, err, `"f" has 3 bytes in a and 7 in b`)
}

// Each of 4 sites has room for 6 of the 8 files, and random reads keep them copying and evicting.
func TestKillsLoseNothing(t *testing.T) {
	const files, size = 8, 256 << 10
	sites, root := []string{"a", "b", "c", "d"}, t.TempDir()
	contents := map[string][]byte{}
	var reads []string
	for i := range files {
		name := fmt.Sprintf("d%d/f%d", i%2, i)
		contents[name] = make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(contents[name])
		put(t, filepath.Join(root, sites[i%4], name), contents[name])
		put(t, filepath.Join(root, sites[(i+1)%4], name), contents[name])
		for _, site := range sites {
			reads = append(reads, site+"\t"+name+"\n")
		}
	}
	var output bytes.Buffer
	caught := 0
	for range *kills {
		runAndKill(t, root, append([]string{"-capacity", fmt.Sprint(6 * size)}, sites...), reads, &output)
		for name, want := range contents {
			copies := 0
			for _, site := range sites {
				if got, err := os.ReadFile(filepath.Join(root, site, name)); !os.IsNotExist(err) {
					require.True(t, bytes.Equal(want, got), "%s at %s is damaged: %v", name, site, err)
					copies++
				}
			}
			require.GreaterOrEqual(t, copies, 2, name)
		}
		if unfinished, _ := filepath.Glob(filepath.Join(root, "*", private, "*", "*")); len(unfinished) > 0 {
			caught++
		}
	}
	count := func(kind string) int { return strings.Count(output.String(), kind+` "`) }
	t.Logf("%d kills, %d during a task; %d copies, %d deletions", *kills, caught, count("copy"), count("delete"))
}

// runAndKill kills the program at a random moment after its first deletion.
func runAndKill(t *testing.T, root string, args, reads []string, output io.Writer) {
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, kill := context.WithTimeout(t.Context(), time.Minute)
	defer kill()
	cmd := exec.CommandContext(ctx, self, args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Env, cmd.Stderr = root, append(os.Environ(), "DIRS_RUN_MAIN=1"), &stderr
	stdin, err := cmd.StdinPipe()
	require.NoError(t, err)
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	go func() {
		for err := error(nil); err == nil; {
			_, err = io.WriteString(stdin, reads[rand.N(len(reads))])
		}
	}()
	deleted := false
	for lines := bufio.NewScanner(io.TeeReader(stdout, output)); lines.Scan(); {
		if !deleted && strings.HasPrefix(lines.Text(), "delete") {
			deleted = true
			time.AfterFunc(rand.N(50*time.Millisecond), kill)
		}
	}
	require.Error(t, cmd.Wait())
	require.Empty(t, stderr.String())
	require.True(t, deleted)
}
