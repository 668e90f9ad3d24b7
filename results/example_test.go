package results_test

import (
	"fmt"
	"log"

	"tieline/results"
)

func ExampleRead() {
	set, err := results.Read("testdata/version1")
	if err != nil {
		log.Fatal(err)
	}
	for _, record := range set.Records {
		fmt.Printf("%s, %s, seed %d: %.4f kW\n", record.Case, record.Solver, record.Seed, *record.LossKW)
	}
	// Output:
	// bus16, ga, seed 1: 466.1267 kW
	// bus16, ga, seed 2: 466.1267 kW
}
