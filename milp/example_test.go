package milp_test

import (
	"context"
	"fmt"
	"log"

	"tieline/datasets"
	"tieline/milp"
	"tieline/solver"
)

func ExampleProve() {
	c, err := datasets.Load("bus33", datasets.Options{})
	if err != nil {
		log.Fatal(err)
	}
	r, err := solver.Solve(context.Background(), milp.Prove(), solver.Problem{Network: c.Network}, solver.Settings{})
	if err != nil {
		fmt.Println(err) // without HiGHS, this says how to install it
		return
	}
	fmt.Printf("%s: open %v, %.4f kW, and no topology is below %.3f kW\n", r.Status, r.Open, *r.LossKW, *r.Bound)
	// Output: optimal: open [7 9 14 32 37], 139.5513 kW, and no topology is below 139.551 kW
}
