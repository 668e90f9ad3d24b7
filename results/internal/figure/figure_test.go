package figure

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"pgregory.net/rapid"

	"tieline/grid"
	"tieline/internal/testnet"
)

func ExampleChart() {
	chart := Chart{X: Axis{Label: "time (s)", Log: true}, Series: []Series{{Label: "a<b", Points: []Point{{X: 1, Y: 3}, {X: 10, Y: 2}}}}}
	svg, err := chart.Figure().Render(SVG)
	fmt.Println(strings.Contains(string(svg), ">a&lt;b</text>"), err)
	// Output: true <nil>
}

func TestAnyRangeGetsDistinctLabels(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lo := math.Pow(10, rapid.Float64Range(-7, 7).Draw(t, "magnitude"))
		axis := plot.Axis{Min: lo, Max: lo * (1 + rapid.SampledFrom([]float64{0, 1e-12, 1e-6, 0.01, 1, 4, 1e6}).Draw(t, "span"))}
		Axis{Log: rapid.Bool().Draw(t, "log")}.apply(&axis)
		var labels []string
		for _, tick := range axis.Tick.Marker.Ticks(axis.Min, axis.Max) {
			if tick.Label != "" {
				labels = append(labels, tick.Label)
			}
		}
		if n := len(labels); n < 2 || n > 9 || len(slices.Compact(slices.Clone(labels))) != n {
			t.Fatalf("%v to %v has the labels %q", axis.Min, axis.Max, labels)
		}
	})
}

func TestThinningKeepsThePeaks(t *testing.T) {
	points := make([]Point, 10_000)
	for i := range points {
		points[i] = Point{X: float64(i), Y: math.Sin(float64(i))}
	}
	points[4321].Y, points[4322].Y = 9, -9
	kept := thinned(points)
	if len(kept) > mostPoints+2 || !slices.Contains(kept, points[4321]) || !slices.Contains(kept, points[4322]) {
		t.Errorf("%d points are kept, or a peak is lost", len(kept))
	}
}

func panelsOf(t *testing.T, n *grid.Network) []Panel {
	state, err := grid.Flow(n, grid.Loss, n.InitialOpen())
	if err != nil {
		t.Fatal(err)
	}
	return []Panel{{State: state}}
}

func TestComputedLayoutsKeepBusesApart(t *testing.T) {
	for buses, want := range map[int]Layout{40: Mesh, 600: Trees} {
		n := testnet.Random(1, testnet.Shape{Buses: buses, Sources: 3, Ties: 4})
		places, layout := arrange(n, panelsOf(t, n))
		nearest := math.Inf(1)
		for i, a := range places[0] {
			for _, b := range places[0][:i] {
				nearest = min(nearest, cmplx.Abs(a-b))
			}
		}
		if layout != want || !(nearest > 0.1) {
			t.Errorf("%d buses: layout %d, with two buses %v apart", buses, layout, nearest)
		}
	}
}

func TestCoordinatesAreUsedOnlyIfTheyShowTheNetwork(t *testing.T) {
	for name, c := range map[string]struct {
		position func(i float64) *grid.Point
		want     Layout
	}{
		"a map":      {func(i float64) *grid.Point { return &grid.Point{X: i, Y: math.Sin(i)} }, FromFile},
		"a diagonal": {func(i float64) *grid.Point { return &grid.Point{X: i, Y: i} }, Mesh},
		"a row":      {func(i float64) *grid.Point { return &grid.Point{X: i} }, Mesh},
		"one point":  {func(float64) *grid.Point { return &grid.Point{} }, Mesh},
	} {
		n := testnet.Random(2, testnet.Shape{Buses: 20, Sources: 1, Ties: 2})
		for i := range len(n.Buses) - 1 { // the last bus has none
			n.Buses[i].Position = c.position(float64(i))
		}
		if _, layout := arrange(n, panelsOf(t, n)); layout != c.want {
			t.Errorf("%s gives layout %d, want %d", name, layout, c.want)
		}
	}
}
