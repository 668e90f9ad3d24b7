package heuristic_test

import (
	"context"
	"fmt"
	"log"

	"tieline/datasets"
	"tieline/heuristic"
	"tieline/solver"
)

func Example() {
	c, err := datasets.Load("bus33", datasets.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, method := range []solver.Method{heuristic.GA(), heuristic.Memetic()} {
		result, err := solver.Solve(context.Background(), method, solver.Problem{Network: c.Network}, solver.Settings{Seed: 1})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.4f kW with %v open\n", method.Name, *result.LossKW, result.Open)
	}
	// Output:
	// ga: 139.5513 kW with [7 9 14 32 37] open
	// memetic: 139.5513 kW with [7 9 14 32 37] open
}
