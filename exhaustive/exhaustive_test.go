package exhaustive

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"tieline/datasets"
	"tieline/grid"
	"tieline/internal/testnet"
	"tieline/solver"
)

func solve(t testing.TB, n *grid.Network, o grid.Objective, threads int) solver.Result {
	t.Helper()
	result, err := solver.Solve(t.Context(), Method(), solver.Problem{Network: n, Objective: o}, solver.Settings{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func load(t testing.TB, name string) *grid.Network {
	t.Helper()
	c, err := datasets.Load(name, datasets.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return c.Network
}

func TestAgreesWithPlainEnumeration(t *testing.T) {
	for seed := range uint64(300) {
		n, objective := testnet.Small(seed), grid.Objective(seed%3)
		if objective.Check(n) != nil {
			objective = grid.Loss
		}
		if got, want := countTrees(n, grid.Reduce(n)).String(), fmt.Sprint(len(testnet.Topologies(n))); got != want {
			t.Errorf("seed %d: counted %s trees, want %s", seed, got, want)
		}
		trees := 0
		for _, block := range n.Blocks() {
			trees += len(testnet.Topologies(block.Network))
		}
		result := solve(t, n, objective, 3)
		if result.Evaluations != int64(trees) {
			t.Errorf("seed %d: %d flows for %d trees", seed, result.Evaluations, trees)
		}
		switch _, want := testnet.Optimum(t, n, objective); {
		case !want.Feasible():
			if result.Status != solver.Infeasible || result.Message == "" {
				t.Errorf("seed %d: %s %q, want infeasible with the broken limit", seed, result.Status, result.Message)
			}
		case result.Status != solver.Optimal || math.Abs(*result.Objective-want.Objective) > 1e-8*want.Objective:
			t.Errorf("seed %d: %+v, want %v", seed, result, want.Objective)
		case !slices.Equal(result.Open, solve(t, n, objective, 1).Open):
			t.Errorf("seed %d: the answer depends on the threads", seed)
		}
	}
}

func TestRefusesWithTheCount(t *testing.T) {
	for name, want := range map[string]string{"bus33x40+80": "spanning trees", "bus118": "has 4.46e15 spanning trees"} {
		_, err := Method().Prepare(solver.Problem{Network: load(t, name)}, solver.Settings{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
	_, err := Method().Prepare(solver.Problem{Network: load(t, "bus33x2")}, solver.Settings{Options: solver.Options{"max_work": 1000}})
	if err == nil || !strings.Contains(err.Error(), "has 2575664001 spanning trees. Block by block it would try 101502") {
		t.Errorf("got %v", err)
	}
}

func TestDenseGraphGetsALowerBound(t *testing.T) {
	const vertices = 300
	graph := make(laplacian, vertices)
	for a := range vertices {
		for b := range a {
			graph.connect(a, b, 1)
		}
	}
	cayley := (vertices - 2) * math.Log(vertices)
	if got := graph.determinant(); !got.atLeast || got.log > cayley || got.log < cayley/4 {
		t.Errorf("got %v, want a fair lower bound on %v", got, count{log: cayley})
	}
}

func TestCancelledRunProvesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result, err := solver.Solve(ctx, Method(), solver.Problem{Network: load(t, "bus33")}, solver.Settings{})
	if err != nil || result.Status != solver.Feasible || result.Stop != solver.StopInterrupted || result.Bound != nil {
		t.Errorf("got %+v, %v", result, err)
	}
}

func BenchmarkBus33(b *testing.B) {
	n := load(b, "bus33")
	for b.Loop() {
		solve(b, n, grid.Loss, 0)
	}
}
