package main

import (
	"math"
	"strings"
	"testing"

	"tieline/results"
)

func TestOwnSolverRunsInAnExperiment(t *testing.T) {
	var tables strings.Builder
	dir := t.TempDir()
	if err := run(dir, &tables); err != nil {
		t.Fatal(err)
	}
	set, err := results.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	best := math.Inf(1)
	for _, r := range set.Records {
		if r.Failed() {
			t.Errorf("%s failed: %s", r.ID(), r.Message)
		} else if r.Solver == "climb" && r.Case == "bus33" && r.Solved() {
			best = min(best, *r.LossKW)
		}
	}
	if len(set.Records) != 60 || math.Abs(best-139.5513) > 1e-3 || !strings.Contains(tables.String(), "climb") {
		t.Errorf("%d records, best loss %v, tables:\n%s", len(set.Records), best, &tables)
	}
}
