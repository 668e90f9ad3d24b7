package grid_test

import (
	"fmt"
	"log"

	"tieline/grid"
)

// A ring of three branches, opened at each in turn.
func ExampleEvaluator() {
	ring := &grid.Network{
		BaseMVA: 10,
		Buses:   []grid.Bus{{SourceVoltage: 1}, {LoadKW: 1000}, {LoadKW: 2000, LoadKvar: 500}},
		Branches: []grid.Branch{
			{From: 0, To: 1, R: 0.02, X: 0.02},
			{From: 1, To: 2, R: 0.03, X: 0.02},
			{From: 2, To: 0, R: 0.02, X: 0.01, Open: true},
		},
	}
	evaluator, err := grid.NewEvaluator(ring, grid.Loss)
	if err != nil {
		log.Fatal(err)
	}
	for _, open := range [][]int{{1}, {2}, {}} {
		if score, err := evaluator.Evaluate(open); err != nil {
			fmt.Println(err)
		} else {
			fmt.Printf("open %v: %.1f kW\n", grid.Numbers(open), score.LossKW)
		}
	}
	// Output:
	// open [2]: 10.6 kW
	// open [3]: 32.1 kW
	// the topology is not radial: branch 3 closes a loop or joins two sources
}
