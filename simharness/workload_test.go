package simharness_test

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gridrep/gridrep/gridmodel"
	"github.com/gridrep/gridrep/policy"
	"github.com/gridrep/gridrep/simharness"
)

// placesRead runs jobs of one type over the empty files 0 to n-1, and returns what each job read.
func placesRead(t *testing.T, jobs, n int, kind simharness.JobType) [][]int {
	sc := line(jobs, time.Hour)
	for i := range n {
		kind.Files = append(kind.Files, strconv.Itoa(i))
		sc.Grid.Files = append(sc.Grid.Files, master(strconv.Itoa(i), 0))
	}
	sc.Grid.Files[3].DependsOn = map[string]float64{"1": 0.25}
	kind.Weight, sc.Period = 1, 1000*time.Hour
	sc.Workload.Types = []simharness.JobType{kind}
	_, log := play(t, sc, policy.Policy{}, 1)
	places := make([][]int, jobs)
	for _, e := range log.of(simharness.FileRead) {
		place, _ := strconv.Atoi(e.File)
		places[e.Job-1] = append(places[e.Job-1], place)
	}
	return places
}

func TestPatternsFollowTheirLaws(t *testing.T) {
	const n, draws = 5, 20_000
	for pattern, weight := range map[simharness.Pattern]func(i float64) float64{
		simharness.Uniform: func(float64) float64 { return 1 },
		simharness.Zipf:    func(i float64) float64 { return math.Pow(i+1, -0.85) },
		simharness.OptorSimZipf: func(i float64) float64 {
			if i == n-1 {
				return 0
			}
			return math.Pow(i+1, -0.85) - math.Pow(i+2, -0.85)
		},
	} {
		var want, got [n]float64
		for _, place := range placesRead(t, 1, n, simharness.JobType{Pattern: pattern, Shape: 0.85, Reads: draws})[0] {
			got[place] += 1.0 / draws
		}
		for i := range want {
			want[i] = weight(float64(i)) / (weight(0) + weight(1) + weight(2) + weight(3) + weight(4))
		}
		assert.InDeltaSlice(t, want[:], got[:], 0.012, pattern) // over three standard errors
		assert.Equal(t, want[n-1] == 0, got[n-1] == 0, pattern)
	}
}

func TestWalksStartTogetherAndStep(t *testing.T) {
	const n = 10
	steps := func(pattern simharness.Pattern) (shares [n]float64) {
		jobs := placesRead(t, 2, n, simharness.JobType{Pattern: pattern, Reads: 10_001})
		assert.Equal(t, jobs[0][0], jobs[1][0])
		for i, place := range jobs[0][1:] {
			shares[(place-jobs[0][i]+n)%n] += 1e-4
		}
		return shares
	}
	unit := steps(simharness.UnitWalk)
	assert.InDeltaSlice(t, []float64{0, 0.5, 0, 0, 0, 0, 0, 0, 0, 0.5}, unit[:], 0.02)
	// A normal step of deviation 5 is cut to 0 with a chance of 0.1585, and to ±10 with one of 0.0177.
	assert.InDelta(t, 0.1585+0.0177, steps(simharness.GaussianWalk)[0], 0.012)
}

func TestFractionsWindowAndRepeat(t *testing.T) {
	windows := placesRead(t, 60, 4, simharness.JobType{Fraction: 0.5})
	slices.SortFunc(windows, slices.Compare)
	assert.Equal(t, [][]int{{0, 1}, {0, 3}, {1, 2}, {2, 3}}, slices.CompactFunc(windows, slices.Equal))
	assert.Equal(t, [][]int{{0, 1, 2, 0, 1, 2, 0}}, placesRead(t, 1, 3, simharness.JobType{Fraction: 2.5}))
}

func TestPopularityDrifts(t *testing.T) {
	got := placesRead(t, 5, 5, simharness.JobType{Reads: 2, Drift: 2 * time.Hour, DriftBy: 2})
	assert.Equal(t, [][]int{{0, 1}, {2, 3}, {2, 3}, {4, 0}, {4, 0}}, got)
}

func TestDependenciesAreReadByTheirLevel(t *testing.T) {
	reads := slices.Concat(placesRead(t, 4000, 2, simharness.JobType{Reads: 1, FollowDependencies: true})...)
	assert.InDelta(t, 4000*1.25, len(reads), 90)
}

func TestArrivals(t *testing.T) {
	arrivals := func(model simharness.Arrivals, jobs int) []float64 {
		sc := line(jobs, 10*time.Second, "a")
		sc.Workload.Arrivals = model
		_, log := play(t, sc, builtin(t, "lru", nil), 1)
		return log.of(simharness.JobQueued).seconds()
	}
	assert.Equal(t, []float64{10, 20, 30}, arrivals(simharness.FixedGap, 3))
	assert.Equal(t, []float64{8 * 3600, 8*3600 + 1200, 8*3600 + 2400}, arrivals(simharness.Daily, 3), "as in OptorSim")
	random := arrivals(simharness.RandomGap, 2000)
	assert.InEpsilon(t, 20_000, random[1999], 0.04)
	assert.NotEqual(t, random[1]-random[0], random[2]-random[1])
}

func TestJobTypesAreDrawnByWeightWhileActive(t *testing.T) {
	sc := line(3000, time.Second, "a")
	sc.Workload.Types = append(sc.Workload.Types, simharness.JobType{
		Name: "crowd", Weight: 3, Files: []string{"b"}, From: 1000 * time.Second, Until: 2000 * time.Second,
	})
	_, log := play(t, sc, builtin(t, "lru", nil), 1)
	crowd := slices.DeleteFunc(log.of(simharness.JobQueued), func(e simharness.Event) bool { return e.Type != "crowd" }).seconds()
	assert.InDelta(t, 750, len(crowd), 45)
	assert.InDeltaSlice(t, []float64{1002, 1997}, []float64{crowd[0], crowd[len(crowd)-1]}, 2)
}

func TestTheBrokerWaitsForRoomInAQueue(t *testing.T) {
	sc := line(4, 25*time.Second, "a")
	sc.Workload.MaxQueue = 1
	_, log := play(t, sc, policy.Policy{}, 1)
	// The queue empties at 105 s and at 185 s. The broker tries every 25 s from 75 s on.
	assert.Equal(t, []float64{25, 50, 125, 200}, log.of(simharness.JobQueued).seconds())
	assert.Equal(t, []float64{80, 135, 190, 245}, log.jobSeconds())
}

func TestSchedulers(t *testing.T) {
	placed := func(s simharness.Scheduler, jobs int) (near []bool) {
		sc := line(jobs, time.Millisecond, "a")
		sc.Grid.Sites = append(sc.Grid.Sites, gridmodel.Site{Name: "far"})
		sc.Grid.Links = append(sc.Grid.Links, gridmodel.Link{Between: [2]string{"store", "far"}, Bandwidth: 15 * gridmodel.Mbps})
		sc.Compute, sc.Workload.Scheduler = append(sc.Compute, simharness.Compute{Site: "far", Workers: 1}), s
		_, log := play(t, sc, policy.Policy{}, 1)
		return each(log.of(simharness.JobQueued), func(e simharness.Event) bool { return e.Site == "edge" })
	}
	count := func(near []bool) int { return len(slices.DeleteFunc(near, func(b bool) bool { return !b })) }
	assert.InDelta(t, 200, count(placed(simharness.RandomSite, 400)), 30)
	assert.InDelta(t, 200, count(placed(simharness.ShortestQueue, 400)), 1)
	assert.Equal(t, 400, count(placed(simharness.AccessCost, 400)))
	// Beside a running transfer, a job costs 160 s at the edge. The idle far site costs 533 s, more than three of them.
	assert.Equal(t, []bool{true, true, true, true, false, true}, placed(simharness.QueueAccessCost, 6))
}
