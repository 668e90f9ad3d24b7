package milp_test

import (
	"flag"
	"fmt"
	"math"
	"testing"
	"time"

	"tieline/grid"
	"tieline/internal/testenv"
	"tieline/internal/testnet"
	"tieline/milp"
	"tieline/milp/internal/highs"
	"tieline/solver"
)

var networks = flag.Uint64("networks", 20, "random networks in each property test")

func needHiGHS(t testing.TB) {
	t.Helper()
	if _, err := highs.Load(); err != nil {
		testenv.Missing(t, "%v", err)
	}
}

func solve(t testing.TB, m solver.Method, p solver.Problem, s solver.Settings) solver.Result {
	t.Helper()
	needHiGHS(t)
	result, err := solver.Solve(t.Context(), m, p, s)
	if err != nil {
		t.Fatal(err)
	}
	if result.Status == solver.Error {
		t.Fatalf("%s %v: %s", m.Name, s.Options, result.Message)
	}
	return result
}

func near(a, b, fraction float64) bool { return math.Abs(a-b) <= fraction*math.Abs(b)+1e-9 }

// objectiveOf takes the loading index for half of the networks that have ratings.
func objectiveOf(n *grid.Network, seed uint64) grid.Objective {
	if seed%2 == 0 && grid.Loading.Check(n) == nil {
		return grid.Loading
	}
	return grid.Loss
}

// agreeWithEnumeration checks every model in both formulations.
func agreeWithEnumeration(t *testing.T, p solver.Problem) {
	_, best := testnet.Optimum(t, p.Network, p.Objective)
	for _, m := range []solver.Method{milp.MIQP(), milp.MIQCP(), milp.MISOCP(), milp.MILP(), milp.Prove()} {
		for _, form := range []string{"chain", "branch"} {
			r := solve(t, m, p, solver.Settings{Threads: 1, TimeLimit: time.Minute, Options: solver.Options{"formulation": form}})
			conic := m.Name == "misocp" || m.Name == "prove"
			switch {
			case !best.Feasible():
				if r.Status != solver.Infeasible || r.Message == "" {
					t.Errorf("%s, %s: %s (%q), want infeasible with a reason", m.Name, form, r.Status, r.Message)
				}
			case !r.Solved() || *r.ModelGap > solver.OptimalGap:
				t.Errorf("%s, %s: %s, but %v is feasible", m.Name, form, r.Status, best.Objective)
			case r.Bound != nil && *r.Bound > best.Objective*(1+1e-9):
				t.Errorf("%s, %s: bound %v is above the optimum %v", m.Name, form, *r.Bound, best.Objective)
			case conic && (r.Status != solver.Optimal || !near(*r.Objective, best.Objective, 2e-6)):
				t.Errorf("%s, %s: %s at %v, want optimal at %v", m.Name, form, r.Status, *r.Objective, best.Objective)
			}
		}
	}
}

func TestEveryModelAgreesWithEnumeration(t *testing.T) {
	for seed := range *networks {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			n := testnet.Small(seed)
			agreeWithEnumeration(t, solver.Problem{Network: n, Objective: objectiveOf(n, seed)})
		})
	}
}
