package meter_test

import (
	"fmt"
	"testing"

	"tieline/internal/meter"
)

func ExampleReading_Undisturbed() {
	fmt.Println(meter.Reading{Running: 1, Waiting: 2}.Undisturbed(3), "s: one thread, queued for two thirds of the time")
	fmt.Println(meter.Reading{Running: 4, Waiting: 4}.Undisturbed(2), "s: four threads, each queued for half of it")
	fmt.Println(meter.Reading{Running: 0.25, Waiting: 0.25}.Undisturbed(5), "s: mostly asleep")
	// Output:
	// 1 s: one thread, queued for two thirds of the time
	// 1 s: four threads, each queued for half of it
	// 4.75 s: mostly asleep
}

func TestReadingHasAProbe(t *testing.T) {
	if r := meter.Start()(); r.Probe <= 0 || r.Running < 0 || r.Waiting < 0 {
		t.Errorf("the reading is %+v", r)
	}
}

func BenchmarkReading(b *testing.B) {
	for b.Loop() {
		meter.Start()()
	}
}
