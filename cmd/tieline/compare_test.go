package main

import (
	"context"
	"fmt"
	"sync"
	"testing"

	"tieline/experiments"
	"tieline/heuristic"
	"tieline/results"
	"tieline/results/gate"
	"tieline/solver"
)

// registerRepeated adds the GA with its whole search repeated, so that three repeats against
// two are a real 1.5-fold slowdown with the same answers and evaluations.
var registerRepeated = sync.OnceValue(func() error {
	ga := heuristic.GA()
	repeated := ga
	repeated.Name, repeated.Options = "repeated", append([]solver.Option{{Name: "repeats", Default: 2, Min: 1}}, ga.Options...)
	repeated.Search = func(ctx context.Context, p solver.Problem, s solver.Settings) (o solver.Outcome, err error) {
		for range s.Options.Int("repeats") {
			o, err = ga.Search(ctx, p, s)
		}
		return o, err
	}
	return experiments.Register(repeated)
})

// BenchmarkGate counts false alarms and caught slowdowns in real runs. All the old folders
// are made first, so that the machine has time to drift. Run it with -benchtime 20x.
func BenchmarkGate(b *testing.B) {
	for _, threads := range []int{1, 2} {
		b.Run(fmt.Sprint("threads=", threads), func(b *testing.B) { benchmarkGate(b, threads) })
	}
}

func benchmarkGate(b *testing.B, threads int) {
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	check(registerRepeated())
	sitting := func(repeats int) *results.Set {
		spec := fmt.Sprintf("{cases: [bus33, bus118, bus533], seeds: 10, threads: %d, solvers: [{solver: repeated, repeats: %d}]}",
			threads, repeats)
		experiment, err := experiments.Parse("gate.yaml", []byte(spec))
		check(err)
		dir := b.TempDir()
		check(experiment.Run(b.Context(), experiments.Options{Dir: dir}))
		set, err := results.Read(dir)
		check(err)
		return set
	}
	alarms := func(old, fresh *results.Set, expected bool) float64 {
		comparison, err := gate.Compare(old, fresh, gate.Defaults())
		check(err)
		raised := len(comparison.Regressions()) > 0
		if raised != expected {
			b.Log(comparison.Markdown())
		}
		if raised {
			return 1
		}
		return 0
	}
	var olds []*results.Set
	for b.Loop() {
		olds = append(olds, sitting(2))
	}
	var falseAlarms, caught float64
	for _, old := range olds {
		falseAlarms += alarms(old, sitting(2), false)
		caught += alarms(old, sitting(3), true)
	}
	b.ReportMetric(falseAlarms, "false-alarms")
	b.ReportMetric(caught, "caught")
}
