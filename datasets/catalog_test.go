package datasets_test

import (
	"errors"
	"math"
	"testing"

	"tieline/datasets"
	"tieline/grid"
	"tieline/internal/testenv"
)

func mustLoad(t testing.TB, name string) *grid.Network {
	t.Helper()
	c, err := datasets.Load(name, datasets.Options{})
	if errors.Is(err, datasets.ErrNotDownloaded) {
		testenv.Missing(t, "%v", err)
	} else if err != nil {
		t.Fatal(err)
	}
	if len(c.Warnings) > 0 {
		t.Errorf("warnings: %q", c.Warnings)
	}
	return c.Network
}

func lossOf(t testing.TB, n *grid.Network, open []int) float64 {
	t.Helper()
	state, err := grid.Flow(n, grid.Loss, open)
	if err != nil {
		t.Fatal(err)
	}
	return state.LossKW
}

func TestNamedCasesGiveTheirReferenceLosses(t *testing.T) {
	for _, name := range datasets.Names() {
		t.Run(name, func(t *testing.T) {
			n := mustLoad(t, name)
			best, known := datasets.BestKnown(n)
			if !known {
				t.Fatal("no best known loss")
			}
			if got := lossOf(t, n, n.InitialOpen()); math.Abs(got-best.InitialKW) > 0.001 {
				t.Errorf("initial loss %.4f kW, want %.4f", got, best.InitialKW)
			}
			if got := lossOf(t, n, grid.Indices(best.Open)); math.Abs(got-best.LossKW) > 0.001 {
				t.Errorf("best loss %.4f kW, want %.4f", got, best.LossKW)
			}
		})
	}
}
