package consistency_test

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gridrep/gridrep/consistency"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A set has a bit for each position.
type set uint

func (s set) has(position int) bool { return s>>position&1 == 1 }

func setOf(positions []int) (s set) {
	for _, position := range positions {
		s |= 1 << position
	}
	return s
}

// A specimen is a system with its definition, written out plainly as an oracle.
type specimen struct {
	consistency.System
	contains func(op consistency.Op, up set) bool // whether up contains a quorum
}

func drawSpecimen(t *rapid.T) specimen {
	n := rapid.IntRange(1, 9).Draw(t, "size")
	byTree := func(bypass bool) func(consistency.Op, set) bool {
		return func(_ consistency.Op, up set) bool { return inTree(n, 0, up, bypass) }
	}
	switch rapid.SampledFrom([]string{"path", "tree", "majority", "rowa", "weighted", "grid"}).Draw(t, "kind") {
	case "path":
		return specimen{must(consistency.Path(n)), byTree(false)}
	case "tree":
		return specimen{must(consistency.Tree(n)), byTree(true)}
	case "majority":
		return specimen{must(consistency.Majority(n)), byVotes(slices.Repeat([]int{1}, n), n/2+1, n/2+1)}
	case "rowa":
		return specimen{must(consistency.ReadOneWriteAll(n)), byVotes(slices.Repeat([]int{1}, n), 1, n)}
	case "weighted":
		votes := rapid.SliceOfN(rapid.IntRange(1, 5), n, n).Draw(t, "votes")
		total := votesOf(votes, 1<<n-1)
		read := rapid.IntRange(1, total).Draw(t, "read")
		write := rapid.IntRange(total-read+1, total).Draw(t, "write")
		return specimen{must(consistency.Weighted(votes, read, write)), byVotes(votes, read, write)}
	}
	rows, columns := rapid.IntRange(1, 3).Draw(t, "rows"), rapid.IntRange(1, 3).Draw(t, "columns")
	return specimen{must(consistency.Grid(rows, columns)), func(op consistency.Op, up set) bool {
		upIn := make([]int, columns)
		for position := range rows * columns {
			if up.has(position) {
				upIn[position%columns]++
			}
		}
		return slices.Min(upIn) > 0 && (op == consistency.Read || slices.Max(upIn) == rows)
	}}
}

func inTree(n, i int, up set, bypass bool) bool {
	if 2*i+1 >= n {
		return i < n && up.has(i)
	}
	l, r := inTree(n, 2*i+1, up, bypass), inTree(n, 2*i+2, up, bypass)
	return up.has(i) && (l || r) || bypass && l && r
}

func votesOf(votes []int, up set) (sum int) {
	for position, v := range votes {
		if up.has(position) {
			sum += v
		}
	}
	return sum
}

func byVotes(votes []int, need ...int) func(consistency.Op, set) bool {
	return func(op consistency.Op, up set) bool { return votesOf(votes, up) >= need[op] }
}

func drawCosts(t *rapid.T, size int) func(int) float64 {
	costs := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 2, 3, 7, math.Inf(1)}), size, size).Draw(t, "costs")
	return func(position int) float64 { return costs[position] }
}

func TestQuorumIsTheCheapest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSpecimen(t)
		cost := drawCosts(t, s.Size())
		price := func(of set) (sum float64) {
			for position := range s.Size() {
				if of.has(position) {
					sum += cost(position)
				}
			}
			return sum
		}
		for _, op := range []consistency.Op{consistency.Read, consistency.Write} {
			least := math.Inf(1)
			for up := range set(1) << s.Size() {
				if s.contains(op, up) {
					least = min(least, price(up))
				}
			}
			quorum := s.Quorum(op, cost)
			if math.IsInf(least, 1) {
				require.Nil(t, quorum)
				continue
			}
			require.True(t, s.contains(op, setOf(quorum)))
			require.Len(t, quorum, bits.OnesCount(uint(setOf(quorum))))
			require.InDelta(t, least, price(setOf(quorum)), 0)
		}
	})
}

func TestQuorumsMeetAfterAnySwaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSpecimen(t)
		nodes := rapid.Permutation(ids(s.Size())).Draw(t, "nodes")
		client := must(consistency.NewClient(newCluster(1, s.Size(), consistency.NodeOptions{}).From(0), ids(s.Size()),
			consistency.ClientOptions{System: s.System}))
		register := client.Register("k")
		require.NoError(t, register.Rearrange(t.Context(), 0, nodes))
		layout := must(register.Layout(t.Context()))
		require.Equal(t, nodes, layout.Nodes)

		quorum := func(op consistency.Op) (members set) {
			cost := drawCosts(t, s.Size())
			for _, position := range s.Quorum(op, func(position int) float64 { return min(cost(position), 100) }) {
				members |= 1 << layout.Nodes[position]
			}
			return members
		}
		write := quorum(consistency.Write)
		require.NotZero(t, write&quorum(consistency.Read))
		if must(consistency.Analyze(s.System, 0)).WritesIntersect {
			require.NotZero(t, write&quorum(consistency.Write))
		}
	})
}

func TestAnalyzeAgreesWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSpecimen(t)
		n, p := s.Size(), rapid.Float64Range(0, 1).Draw(t, "failure rate")
		wantMeets := [2]bool{true, true}
		want := [2]consistency.Tolerance{{Resilience: n}, {Resilience: n}}
		for op := range consistency.Op(2) {
			for up := range set(1) << n {
				down := n - bits.OnesCount(uint(up))
				if s.contains(op, up) {
					want[op].Availability += math.Pow(p, float64(down)) * math.Pow(1-p, float64(n-down))
					wantMeets[op] = wantMeets[op] && !s.contains(consistency.Write, ^up)
				} else {
					want[op].Resilience = min(want[op].Resilience, down-1)
				}
			}
		}
		// The specimen hides the system's formulas, so it is searched.
		for _, system := range []consistency.System{s.System, s} {
			got := must(consistency.Analyze(system, p))
			require.Equal(t, wantMeets[consistency.Read], got.Intersects)
			require.Equal(t, wantMeets[consistency.Write], got.WritesIntersect)
			for op, tolerance := range []consistency.Tolerance{got.Read, got.Write} {
				require.Equal(t, want[op].Resilience, tolerance.Resilience)
				require.InDelta(t, want[op].Availability, tolerance.Availability, 1e-12)
			}
		}
	})
}

func TestAnalyzeLargeSystems(t *testing.T) {
	majority := must(consistency.Analyze(must(consistency.Majority(1001)), 0.5))
	assert.Equal(t, 500, majority.Write.Resilience)
	assert.InDelta(t, 0.5, majority.Write.Availability, 1e-9, "by symmetry")
	tree := must(consistency.Analyze(must(consistency.Tree(4095)), 0))
	assert.Equal(t, 11, tree.Read.Resilience, "a path has 12 nodes")
}

// anyOne is a broken system: any one position is a quorum.
type anyOne struct{ consistency.System }

func (s anyOne) Quorum(_ consistency.Op, cost func(int) float64) []int {
	return s.System.Quorum(consistency.Read, cost)
}

func TestBadInput(t *testing.T) {
	errOf := func(_ consistency.System, err error) error { return err }
	client := func(nodes []consistency.NodeID, options consistency.ClientOptions) error {
		_, err := consistency.NewClient(consistency.NewNetwork(1).From(0), nodes, options)
		return err
	}
	_, nodeErr := consistency.NewNode(consistency.NodeOptions{Versions: -1, Lease: -1})
	_, rateErr := consistency.Analyze(must(consistency.Path(3)), math.NaN())
	for _, c := range []struct {
		err  error
		want string
	}{
		{errOf(consistency.Path(0)), "no nodes"},
		{errOf(consistency.Tree(-1)), "no nodes"},
		{errOf(consistency.Majority(math.MaxInt)), "too many"},
		{errOf(consistency.Grid(0, 3)), "no nodes"},
		{errOf(consistency.Grid(math.MaxInt, 2)), "too many"},
		{errOf(consistency.Weighted([]int{1, 1, 1, 1}, 2, 2)), "do not meet"},
		{errOf(consistency.Weighted([]int{2, 0}, 3, 0)), "(?s)position 1 has 0 votes.*a read needs 3.*a write needs 0"},
		{errOf(consistency.Weighted([]int{math.MaxInt, math.MaxInt}, 1, 1)), "more than 4096 votes"},
		{errOf(consistency.Listed(2, [][]int{{0}}, [][]int{{1}})), "do not meet"},
		{errOf(consistency.Listed(2, [][]int{{2}, {}}, nil)), `(?s)\[2\] is not.*\[\] is not.*no write quorums`},
		{client(nil, consistency.ClientOptions{}), "no nodes"},
		{
			client(ids(3), consistency.ClientOptions{System: anyOne{must(consistency.ReadOneWriteAll(3))}}),
			"do not meet",
		},
		{client(ids(3), consistency.ClientOptions{System: must(consistency.Path(4))}), "3 nodes for the 4 positions"},
		{
			client([]consistency.NodeID{1, 2, 1}, consistency.ClientOptions{Mode: consistency.Relaxed, Attempts: -1}),
			"(?s)attempts -1.*needs the path system.*node 1 has more than one position",
		},
		{nodeErr, "(?s)versions -1.*lease -1ns"},
		{rateErr, "failure rate NaN"},
		{consistency.NewNetwork(1).SetFaults(consistency.Faults{Drop: 2, Repeat: -1}), "(?s)drop 2.*repeat -1"},
	} {
		require.Error(t, c.err, c.want)
		assert.Regexp(t, c.want, c.err.Error())
	}
}
