package report_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"tieline/results"
	"tieline/results/internal/fixture"
	"tieline/results/report"
	"tieline/solver"
)

// BenchmarkManyRecords analyses and writes 100,000 runs, in few large groups and in many small
// ones. The memory includes the records themselves.
func BenchmarkManyRecords(b *testing.B) {
	for _, seeds := range []int{10_000, 25, 1} {
		b.Run(fmt.Sprint("seeds=", seeds), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 1))
			groups := make([]fixture.Runs, 100_000/seeds)
			for i := range groups {
				options := solver.Options{"a": i / 2 % 100, "b": i / 200}
				groups[i] = fixture.Group(fmt.Sprint("case", i%2), "ga", 1, fixture.Same(0, seeds)...).With(func(r *results.Record) {
					r.Settings.Options, r.Objective, r.Seconds = options, new(float64(100+random.IntN(5))), random.Float64()
				})
			}
			set, dir := fixture.Set(groups...), b.TempDir()
			for b.Loop() {
				if err := report.New(set).Write(b.Context(), dir, report.Options{}); err != nil {
					b.Fatal(err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "memory-MB")
			b.ReportMetric(float64(len(read(b, dir, "report.html")))/1e6, "page-MB")
		})
	}
}
