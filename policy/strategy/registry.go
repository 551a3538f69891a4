package strategy

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gridrep/gridrep/policy"
)

// builtins lists the policies in the order in which they are shown.
var builtins = []builtin{
	register("none", "Copies nothing; every miss is a remote read.", None),
	register("lru", "Keeps every file read; evicts the least recently used.", LRU),
	register("lfu", "Keeps every file read; evicts the least frequently used.", LFU),
	register("sieve", "Keeps every file read; a moving hand evicts those not read since it last passed.", SIEVE),
	register("s3fifo", "Tries new files in a small queue, and keeps those that are read again.", S3FIFO),
	register("gdsf", "Keeps every file read; evicts the fewest reads per byte, with ageing.", GDSF),
	register("eco-binomial", "Keeps a file worth more than its victims, if reads follow a random walk.", EcoBinomial),
	register("eco-zipf", "Keeps a file worth more than its victims, by rank in recent reads.", EcoZipf),
	register("fast-spread", "Copies a missed file to every site on its way to the reader.", FastSpread),
	register("best-client", "Each round, copies a file to the site that asked for it most.", BestClient),
	register("cascading", "Each round, copies a file one step towards the site that asked for it most.", Cascading),
	register("lalw", "Gives popular files copies by their frequency, which halves each round.", LALW),
	register("drcm", "RBR without the age of a file.", DRCM),
	register("rbr", "Shares out copies by each file's forecast reads, its dependents and its age.", RBR),
	register("periodic", "Copies files with many requests per copy to their most reliable readers.", Periodic),
	register("fire", "Keeps a file that a site's jobs have read at least as often as its victims.", FIRE),
	register("adaptive", "Learns what is read again, and keeps the copies that save most transfer cost.", Adaptive),
}

// Info describes a built-in policy.
type Info struct {
	Name        string
	Description string // one line
	Options     []Option

	_ struct{}
}

// builtin is a policy's constructor with the type of its options hidden.
type builtin struct {
	name, description string
	options           reflect.Type
	build             func(options reflect.Value) (policy.Policy, error)
}

// register describes a constructor. The fields of O that have a help tag can be set by name; see optionsOf.
func register[O any](name, description string, build func(O) (policy.Policy, error)) builtin {
	return builtin{name, description, reflect.TypeFor[O](), func(o reflect.Value) (policy.Policy, error) {
		return build(o.Interface().(O))
	}}
}

// All describes the built-in policies: the caches first, then the papers' policies, and adaptive last.
func All() []Info {
	all := make([]Info, len(builtins))
	for i, b := range builtins {
		all[i] = Info{Name: b.name, Description: b.description, Options: optionsOf(b.options)}
	}
	return all
}

// Names returns the names of the built-in policies, in the order of [All].
func Names() []string {
	names := make([]string, len(builtins))
	for i, b := range builtins {
		names[i] = b.name
	}
	return names
}

// ByName returns a factory of the built-in policy of that name, which is safe for concurrent use.
//
// Settings map "POLICY.OPTION" to a value, as in {"lru.window": "1000s"}. Those of other built-in policies have no
// effect, so one map serves a whole comparison. An unknown policy or option, or a bad value, is an error.
func ByName(name string, settings map[string]string) (policy.Factory, error) {
	b, err := find(name)
	if err != nil {
		return nil, err
	}
	options := reflect.New(b.options).Elem()
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		if err := b.apply(options, key, settings[key]); err != nil {
			return nil, fmt.Errorf("setting %q: %w", key, err)
		}
	}
	if _, err := b.build(options); err != nil {
		return nil, err
	}
	return func() (policy.Policy, error) { return b.build(options) }, nil
}

// apply puts a setting into b's options. One for another policy is only checked.
func (b builtin) apply(options reflect.Value, key, value string) error {
	name, option, ok := strings.Cut(key, ".")
	if !ok {
		return fmt.Errorf("name the policy and the option, as in %q", "lru.window")
	}
	owner, err := find(name)
	if err != nil {
		return err
	}
	if owner.name != b.name {
		options = reflect.New(owner.options).Elem()
	}
	return setOption(options, owner.name, option, value)
}

func find(name string) (builtin, error) {
	i := slices.IndexFunc(builtins, func(b builtin) bool { return b.name == name })
	if i < 0 {
		return builtin{}, fmt.Errorf("unknown policy %q: the policies are %s", name, strings.Join(Names(), ", "))
	}
	return builtins[i], nil
}
