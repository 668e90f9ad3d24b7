package exhaustive_test

import (
	"context"
	"fmt"
	"log"

	"tieline/datasets"
	"tieline/exhaustive"
	"tieline/solver"
)

func ExampleMethod() {
	c, err := datasets.Load("bus33", datasets.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), exhaustive.Method(), solver.Problem{Network: c.Network}, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f kW with %v open, of %d trees\n", result.Status, *result.LossKW, result.Open, result.Evaluations)
	// Output: optimal: 139.5513 kW with [7 9 14 32 37] open, of 50751 trees
}
