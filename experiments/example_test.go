package experiments_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"tieline/experiments"
	"tieline/results"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	experiment, err := experiments.Parse("limits.yaml", []byte(`
cases: [bus33]
solvers: [ga]
vmin: [0.9, 0.94]
`))
	if err != nil {
		log.Fatal(err)
	}
	if err := experiment.Run(context.Background(), experiments.Options{Dir: dir}); err != nil {
		log.Fatal(err)
	}
	set, err := results.Read(dir)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range set.Records {
		fmt.Printf("vmin %v: %.2f kW with %v open\n", r.Settings.VMin, *r.LossKW, r.Open)
	}
	// Output:
	// vmin 0.9: 139.55 kW with [7 9 14 32 37] open
	// vmin 0.94: 139.98 kW with [7 9 14 28 32] open
}
