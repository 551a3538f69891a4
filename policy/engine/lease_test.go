package engine_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/policy/engine"
)

func TestLeaseHoldsItsCopyUntilReleased(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRunnerRig(t, runnerGrid(1, "f a"), engine.Options{}, engine.RunnerOptions{}, nil)
		r.start()
		first, err := r.Read(engine.Request{File: "f", Site: "c"})
		require.NoError(t, err)
		second, err := r.Read(engine.Request{File: "f", Site: "c"})
		require.NoError(t, err)
		require.Equal(t, "a", first.Site)
		r.do(func(e *engine.Engine) error { return e.SetState("a", gridmodel.Draining) })
		first.Release()
		first.Release() // must not release the second
		r.expect(10*time.Second, "0s copy f b")
		second.Release()
		r.expect(10*time.Second, "11s delete f a")
	})
}

func TestLeaseRetriesEachCopyOnce(t *testing.T) {
	spec := runnerGrid(1, "f a b c", "nowhere")
	spec.Links = []gridmodel.Link{
		{Between: [2]string{"a", "c"}, Bandwidth: gridmodel.Mbps},
		{Between: [2]string{"b", "c"}, Bandwidth: gridmodel.Gbps},
	}
	r := newRunnerRig(t, spec, engine.Options{Policy: policy.Policy{History: 1}}, engine.RunnerOptions{}, nil)
	holds := func() (held string) {
		r.look("f", func(v policy.View, id gridmodel.FileID) {
			for c := range v.Copies(id) {
				held += fmt.Sprint(c.Holds)
			}
		})
		return held
	}
	q := engine.Request{File: "f", Site: "c"}
	sites, err := r.Sources([]string{"kept"}, q)
	require.NoError(t, err)
	require.Equal(t, []string{"kept", "c", "b", "a"}, sites)

	var tried []string
	lease, err := r.Read(q)
	for ; err == nil; err = lease.Retry() {
		tried = append(tried, lease.Site+" "+holds())
	}
	require.Equal(t, []string{"c 001", "b 010", "a 100"}, tried)
	require.ErrorIs(t, err, engine.ErrUnreachable)
	require.Error(t, lease.Retry())
	require.Equal(t, "000", holds())
	require.Equal(t, 1, r.count("f"))

	for want, q := range map[error]engine.Request{
		gridmodel.ErrUnknownFile: {Site: "a"}, gridmodel.ErrUnknownSite: {File: "f"},
		engine.ErrUnreachable: {File: "nowhere", Site: "a"},
	} {
		lease, err := r.Read(q)
		require.ErrorIs(t, err, want)
		lease.Release()
		_, err = r.Sources(nil, q)
		require.ErrorIs(t, err, want)
	}
}

func TestLeaseDoesNotPassToAFileThatTookItsID(t *testing.T) {
	r := newRunnerRig(t, runnerGrid(1, "old a b"), engine.Options{}, engine.RunnerOptions{}, nil)
	lease, err := r.Read(engine.Request{File: "old", Site: "a"})
	require.NoError(t, err)
	r.do(func(e *engine.Engine) error {
		require.NoError(t, e.RemoveFile("old"))
		_, err := e.AddFile(gridmodel.File{Name: "new", At: []string{"a", "b"}})
		return err
	})
	require.ErrorIs(t, lease.Retry(), gridmodel.ErrUnknownFile)
	r.look("new", func(v policy.View, id gridmodel.FileID) {
		_, ok := v.CanDelete(id, 0)
		require.True(t, ok)
	})
}

// Readers race a policy that copies on each miss and deletes all that it can in each round, while sites drain.
func TestLeasedCopiesAreThereUnderConcurrentChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var disk sync.Map // of "FILE SITE"
		files, sites := []string{"f a", "g b", "h c"}, []string{"a", "b", "c"}
		for _, file := range files {
			disk.Store(file, true)
		}
		o := engine.Options{Policy: keepOnMiss()}
		o.Policy.Planner = policy.PlannerFunc(func(_ context.Context, v policy.View) (all []policy.Action, _ error) {
			for file := range v.Files() {
				for site := range v.Sites() {
					all = append(all, policy.Action{Kind: policy.Delete, File: file, Site: site})
				}
			}
			return all, nil
		})
		pause := func() { time.Sleep(rand.N(5 * time.Millisecond)) }
		present := func(file, site string) {
			_, ok := disk.Load(file + " " + site)
			assert.True(t, ok, "%s is not at %s", file, site)
		}
		r := newRunnerRig(t, runnerGrid(1, files...), o, engine.RunnerOptions{Period: 3 * time.Millisecond},
			func(_ context.Context, task engine.Task) error {
				if task.Kind == policy.Delete {
					disk.Delete(task.File + " " + task.Site)
					return nil
				}
				pause()
				present(task.File, task.From)
				disk.Store(task.File+" "+task.Site, true)
				return nil
			})
		r.start()
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				for range 300 {
					q := engine.Request{File: files[rand.N(3)][:1], Site: sites[rand.N(3)]}
					lease, err := r.Read(q)
					if err != nil {
						t.Error(err)
						return
					}
					pause()
					present(q.File, lease.Site)
					lease.Release()
					r.Record(q)
				}
			})
		}
		for i := range 200 {
			r.do(func(e *engine.Engine) error { return e.SetState("a", gridmodel.SiteState(i%2)) })
			pause()
		}
		wg.Wait()
		calls, _ := r.after(0)
		require.Greater(t, len(calls), 100)
	})
}
