package grid_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"tieline/internal/testnet"
)

func TestSwitchingStaysRadialAndArrives(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for seed := range uint64(400) {
		n := testnet.Small(seed)
		all := testnet.Topologies(n)
		for i := range n.Branches { // every other network starts meshed or with dead buses
			if b := &n.Branches[i]; seed%2 == 1 && !b.Fixed && rng.IntN(4) == 0 {
				b.Open = !b.Open
			}
		}
		target := all[rng.IntN(len(all))]
		steps, err := n.Switching(target)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		now, operated := n.Clone(), map[int]bool{}
		for _, step := range steps {
			for open, i := range map[bool]int{false: step.Close, true: step.Open} {
				if i < 0 {
					continue
				}
				if now.Branches[i].Open == open || now.Branches[i].Fixed || operated[i] {
					t.Fatalf("seed %d: %v operates branch %d in vain", seed, steps, i)
				}
				now.Branches[i].Open, operated[i] = open, true
			}
			if err := now.CheckRadial(now.InitialOpen()); err != nil && (seed%2 == 0 || min(step.Close, step.Open) >= 0) {
				t.Fatalf("seed %d: after %v of %v: %v", seed, step, steps, err)
			}
		}
		if got := slices.DeleteFunc(now.InitialOpen(), func(i int) bool { return n.Branches[i].Fixed }); !slices.Equal(got, target) {
			t.Errorf("seed %d: arrived at %v, want %v", seed, got, target)
		}
	}
}
