// Dirs keeps copies of files in directories, and moves them as demand does.
//
//	dirs [-copies 2] [-capacity 1GiB] [-policy lru] [-period 10s] [-dry-run] DIR...
//
// Each DIR is a site, and files of the same path in several are copies of one file, whose content must never change.
// Each line of standard input is a read: a DIR, a tab, and the path of a file. The program runs until it is
// interrupted. It may be killed at any moment, since all that it needs to start again is in the directories.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"log/slog"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy/engine"
	"github.com/gridrep/gridrep/policy/strategy"
)

type config struct {
	dirs     []string
	copies   int
	capacity gridmodel.Bytes
	policy   string
	period   time.Duration
	dryRun   bool
}

func main() {
	c := config{capacity: gridmodel.GiB}
	flags := flag.NewFlagSet("dirs", flag.ExitOnError)
	flags.IntVar(&c.copies, "copies", 2, "the fewest copies of a file")
	flags.StringVar(&c.policy, "policy", "lru", "one of "+strings.Join(strategy.Names(), ", "))
	flags.DurationVar(&c.period, "period", 10*time.Second, "the time between rounds")
	flags.BoolVar(&c.dryRun, "dry-run", false, "log the work, and change nothing")
	flags.Func("capacity", "the room in each directory (default 1GiB)", func(s string) (err error) {
		c.capacity, err = gridmodel.ParseBytes(s)
		return err
	})
	_ = flags.Parse(os.Args[1:]) // it exits on an error
	c.dirs = flags.Args()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, c, os.Stdin, os.Stdout)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, c config, reads io.Reader, out io.Writer) error {
	newPolicy, err := strategy.ByName(c.policy, nil)
	if err != nil {
		return err
	}
	sites, err := openStore(c.dirs)
	if err != nil {
		return err
	}
	defer sites.close()
	report := log.New(out, "", 0) // safe for concurrent use
	o := engine.Options{Timeout: time.Hour, Hooks: engine.Hooks{Finished: func(t engine.Task, err error) {
		if err == nil {
			report.Print(t)
		}
	}}}
	if o.Policy, err = newPolicy(); err != nil {
		return err
	}
	if !c.dryRun { // the fence comes before the listing, so that nothing that is listed can vanish
		if o.Epoch, err = sites.fence(); err != nil {
			return err
		}
	}
	e, err := newEngine(c, sites, o)
	if err != nil {
		return err
	}
	runner, err := engine.NewRunner(e, sites, engine.RunnerOptions{Period: c.period, Parallel: 4, DryRun: c.dryRun})
	if err != nil {
		return err
	}
	go serve(runner, sites, reads, report)
	return runner.Run(ctx)
}

// newEngine makes an engine from what the directories hold.
func newEngine(c config, sites store, o engine.Options) (*engine.Engine, error) {
	spec := gridmodel.Spec{Rules: gridmodel.Rules{MinCopies: c.copies}}
	files := map[string]gridmodel.File{}
	for _, dir := range c.dirs {
		spec.Sites = append(spec.Sites, gridmodel.Site{Name: dir, Capacity: c.capacity})
		held, err := sites[dir].list()
		if err != nil {
			return nil, err
		}
		for name, size := range held {
			known := files[name]
			if len(known.At) > 0 && known.Size != size {
				return nil, fmt.Errorf("%q has %d bytes in %s and %d in %s", name, known.Size, known.At[0], size, dir)
			}
			files[name] = gridmodel.File{Name: name, Size: size, At: append(known.At, dir)}
		}
	}
	e, err := engine.New(spec, o)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) { // unlike New, AddFile takes a site that is overfull
		if _, err := e.AddFile(files[name]); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func serve(runner *engine.Runner, sites store, reads io.Reader, report *log.Logger) {
	lines := bufio.NewScanner(reads)
	for lines.Scan() {
		site, file, _ := strings.Cut(lines.Text(), "\t")
		if from, err := read(runner, sites, engine.Request{File: file, Site: site}); err != nil {
			slog.Warn("read failed", "line", lines.Text(), "error", err)
		} else {
			report.Printf("read %q at %q from %q", file, site, from)
		}
	}
	if err := lines.Err(); err != nil {
		slog.Error("no further reads are taken", "error", err)
	}
}

// read reads a file from the best copy that works, and returns its site.
func read(runner *engine.Runner, sites store, q engine.Request) (string, error) {
	lease, err := runner.Read(q)
	defer lease.Release()
	var failures []error
	for ; err == nil; err = lease.Retry() {
		failure := sites[lease.Site].read(context.Background(), q.File, io.Discard)
		if failure == nil {
			return lease.Site, nil
		}
		failures = append(failures, failure)
		if errors.Is(failure, os.ErrNotExist) { // repair will answer
			lost := func(e *engine.Engine) error { return e.RemoveCopy(q.File, lease.Site) }
			failures = append(failures, runner.Do(lost))
		}
	}
	return "", errors.Join(append(failures, err)...)
}
