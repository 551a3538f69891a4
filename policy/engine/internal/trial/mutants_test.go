package trial

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// mutant takes one check out of a file below the directory policy. The check is marked by « and » in a piece of the
// file's text.
type mutant struct {
	name, file, text string
	how              string // a format that takes the switch and the check
}

const (
	never   = "(!%s && (%s))"
	always  = "(%s || (%s))"
	skipped = "if !%s { %s }"
)

var mutants = []mutant{
	{"delete only a confirmed copy", "safety.go", "!ok || «c.State != gridmodel.Ready» ||", never},
	{"keep a pinned copy", "safety.go", "case «c.Pinned»:", never},
	{"keep a held copy", "safety.go", "«c.Holds > 0»", never},
	{"delete nothing at a site that is down", "safety.go", "«v.State(site) == gridmodel.Down»", never},
	{"do not count the copy that goes", "safety.go", "«other.Site == site»", never},
	{"count only confirmed copies", "safety.go", "«other.State != gridmodel.Ready»", never},
	{"count only sites that are up", "safety.go", "«v.State(other.Site) != gridmodel.Up»", never},
	{"keep the minimum", "safety.go", "«copies >= bounds.MinCopies»", always},
	{"keep the spread", "safety.go", "&& «spread» {", always},
	{"count a domain once", "safety.go", "«!slices.Contains(seen, domain)»", always},
	{"copy only to a site that is up", "safety.go", "«v.State(site) != gridmodel.Up»", never},
	{"copy only what is missing", "safety.go", "«v.Has(file, site)»", never},
	{"obey labels", "safety.go", "«!v.Allowed(file, site)»", never},
	{"keep the maximum", "safety.go", "«n >= most»", never},
	{"evict a file once", "draft.go", "if «repeats(a.Evict)»", never},
	{"hold victims to the rules", "draft.go", "d.CanDelete(victim, a.Site); «!ok»", never},
	{"check the policy's actions", "engine/accept.go", "e.view.Check(a); «!ok»", never},
	{"one task at a place", "engine/accept.go", "f != nil && «(f.Phase == started || f.Failures > 0)»", never},
	{"limit inbound copies", "engine/accept.go", "«e.sites[site].inbound >= most»", never},
	{"limit outbound copies", "engine/accept.go", "«e.sites[site].outbound < most»", always},
	{"limit bytes", "engine/accept.go", "«total > most»", never},
	{"count bytes in flight", "engine/flight.go", "«e.inFlight += size»", skipped},
	{"hold a copy's source", "engine/flight.go", "«e.grid.Hold(f.File, f.From)»", skipped},
	{"hold a read's source", "engine/read.go", "«e.grid.Hold(a.File, from)»", skipped},
	{"distrust the selector", "engine/read.go", "«e.grid.Readable(c)» &&", always},
	{"repair only to sites that are up", "engine/destination.go", "«r.grid.State(site) != gridmodel.Up» ||", never},
	{"repair obeys labels", "engine/destination.go", "«!e.grid.Allowed(file, site)»", never},
	{"repair waits for a deletion", "engine/destination.go", "f == nil || «f.Phase != started»", always},
	{"repair evicts only spare copies", "engine/victims.go", "«r.deletable(file, site)»", always},
	{"trim by the rules", "engine/trim.go", "obstacle, ok := r.view.CanDelete(file, site)\n\tif «!ok»", never},
	{"wait for the grace", "engine/work.go", "«e.opts.Grace > 0»", never},
	{"wait for room", "engine/work.go", "«e.claim(w.blocked[0]) <= e.vacant(site)»", always},
	{"reinstate only an intact copy", "engine/work.go", "case «f.Failures == 0»:", always},
	{"check work again after a change", "engine/dispatch.go", "«f.version != e.version»", never},
	{"check a deletion that is tried again", "engine/dispatch.go", "|| «f.Failures > 0» {", never},
	{"check a copy's site again", "engine/work.go", "«e.grid.State(f.Site) == gridmodel.Up»", always},
	{"check its labels again", "engine/work.go", "«e.grid.Allowed(f.File, f.Site)»", always},
	{"check its source again", "engine/work.go", "«e.grid.Readable(source)»", always},
	{"check its route again", "engine/work.go", "«e.grid.Bandwidth(f.From, f.Site) > 0»", always},
	{"check its room again", "engine/work.go", "«e.vacant(f.Site) >= 0»", always},
	{"check its maximum again", "engine/work.go", "«e.count(f.File).onUp <= most»", always},
	{"match a report's stamp", "engine/dispatch.go", "«f.Stamp != t.Stamp»", never},
	{"doubt a copy that was lost on its way", "engine/dispatch.go", "case «f.Doubtful»:", never},
	{"doubt a late copy after a deletion", "engine/dispatch.go", "«e.doubtLateCopies(f.File, f.Site)»", skipped},
	{"doubt a late copy after a loss", "engine/changes.go", "«e.doubtLateCopies(file, site)»", skipped},
	{"doubt a listed copy while a deletion is out", "engine/late.go", "«l.Kind == policy.Delete»", never},
	{"doubt a listing of what has changed", "engine/reconcile.go", "known && «l.touched[file]»", never},
	{"hold back under steady demand", "engine/cooldown.go", "«c.Steady && by == byPlanner»", never},
	{"keep what is newer than a listing", "engine/reconcile.go", "«!l.touched[file]»", always},
}

// mutate returns the text of each file with all its mutants in it, each behind a switch.
func mutate(t *testing.T) map[string]string {
	sources := map[string]string{}
	for i, m := range mutants {
		path, err := filepath.Abs(filepath.Join("..", "..", "..", m.file))
		require.NoError(t, err)
		if sources[path] == "" {
			source, err := os.ReadFile(path)
			require.NoError(t, err)
			sources[path] = strings.ReplaceAll(string(source), "\r", "")
		}
		before, rest, _ := strings.Cut(m.text, "«")
		check, after, _ := strings.Cut(rest, "»")
		require.Equal(t, 1, strings.Count(sources[path], before+check+after), "the text of %q must occur once", m.name)
		guarded := fmt.Sprintf(m.how, fmt.Sprintf("(mutant == \"%d\")", i), check)
		sources[path] = strings.Replace(sources[path], before+check+after, before+guarded+after, 1)
	}
	return sources
}

// buildMutants compiles the trial once. GRIDREP_MUTANT then picks a mutant by its number.
func buildMutants(t *testing.T, sources map[string]string) (binary string) {
	for _, dir := range []string{"../..", "../../.."} {
		dir, err := filepath.Abs(dir)
		require.NoError(t, err)
		sources[filepath.Join(dir, "mutant.go")] = "package " + filepath.Base(dir) +
			`; import "os"; var mutant = os.Getenv("GRIDREP_MUTANT")`
	}
	dir, replace := t.TempDir(), map[string]string{}
	for path, source := range sources {
		replace[path] = filepath.Join(dir, fmt.Sprint(len(replace), ".go"))
		require.NoError(t, os.WriteFile(replace[path], []byte(source), 0o600))
	}
	text, err := json.Marshal(map[string]map[string]string{"Replace": replace})
	require.NoError(t, err)
	overlay, binary := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "trial.exe")
	require.NoError(t, os.WriteFile(overlay, text, 0o600))
	out, err := exec.Command("go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", binary).CombinedOutput()
	require.NoError(t, err, "%s", out)
	return binary
}

func TestMutantsFailTheTrial(t *testing.T) {
	sources := mutate(t) // in every run, so that the list keeps up with the code
	if os.Getenv("GRIDREP_MUTATE") == "" {
		t.Skip("set GRIDREP_MUTATE=1 to run the mutants")
	}
	binary := buildMutants(t, sources)
	trial := func(mutant string) ([]byte, error) {
		cmd := exec.Command(binary, "-test.run=Rules", "-test.v", "-rapid.seed=1",
			"-rapid.checks=7000", "-rapid.nofailfile", "-rapid.shrinktime=1ns")
		cmd.Env = append(os.Environ(), "GRIDREP_MUTANT="+mutant)
		return cmd.CombinedOutput()
	}
	t.Run("no mutant", func(t *testing.T) {
		out, err := trial("none")
		require.NoError(t, err, "%s", out)
		t.Logf("%s", regexp.MustCompile(`\d+ steps`).Find(out))
	})
	verdict := regexp.MustCompile(`((failed|panic) after \d+ tests|panic): (broken: )?[^:\n]*`)
	for i, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			out, err := trial(fmt.Sprint(i))
			require.Error(t, err, "the mutant survives")
			require.Regexp(t, verdict, string(out))
			t.Logf("%s", verdict.Find(out))
		})
	}
}
