package figure

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"tieline/grid"
)

// The effort of the layout: each bus keeps its distance to its nearest buses and to a few
// pivots that stand for the rest.
const (
	nearBuses = 40
	pivots    = 80
	sweeps    = 30
)

// positions returns a place for each bus as x + iy, and whether they are the file's own.
func positions(n *grid.Network) (places []complex128, fromFile bool) {
	neighbours := make([][]int, len(n.Buses))
	for _, b := range n.Branches {
		neighbours[b.From], neighbours[b.To] = append(neighbours[b.From], b.To), append(neighbours[b.To], b.From)
	}
	if places = ownPositions(n, neighbours); places != nil {
		return places, true
	}
	l := layout{neighbours, make([]complex128, len(n.Buses)), slices.Repeat([]int{-1}, len(n.Buses)), rand.New(rand.NewPCG(1, 1))}
	var parts [][]int
	placed := make([]bool, len(n.Buses))
	for bus := range n.Buses {
		if !placed[bus] {
			part, _ := l.search(bus, len(n.Buses))
			for _, member := range part {
				placed[member] = true
			}
			l.relax(part)
			l.level(part)
			parts = append(parts, part)
		}
	}
	l.pack(parts)
	return l.places, false
}

// ownPositions puts a bus without coordinates at a neighbour's. It returns nil unless most
// buses have coordinates that tell them apart.
func ownPositions(n *grid.Network, neighbours [][]int) []complex128 {
	places, known, distinct := make([]complex128, len(n.Buses)), make([]bool, len(n.Buses)), map[complex128]bool{}
	var queue []int
	for i, b := range n.Buses {
		if p := b.Position; p != nil && math.Abs(p.X)+math.Abs(p.Y) < 1e100 {
			places[i], known[i], queue = complex(p.X, p.Y), true, append(queue, i)
			distinct[places[i]] = true
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, next := range neighbours[queue[i]] {
			if !known[next] {
				places[next], known[next], queue = places[queue[i]], true, append(queue, next)
			}
		}
	}
	if len(queue) < len(n.Buses) || 3*len(distinct) <= len(n.Buses) || len(distinct) < 2 {
		return nil
	}
	return places
}

// layout makes distances on paper follow the number of branches between buses. It is stress
// minimisation by stochastic gradient descent with sparse pivots (Zheng, Pawar and Goodman,
// IEEE TVCG 25(9), 2019), in time linear in the buses.
type layout struct {
	neighbours [][]int
	places     []complex128
	hops       []int // of search; -1 between calls
	random     *rand.Rand
}

// spring pulls a bus to a distance from another. A pivot's spring stands for several buses.
type spring struct {
	bus, other       int32
	distance, weight float32
}

// search returns about so many buses nearest to one, the nearest first, with their distances.
func (l *layout) search(from, most int) (buses, hops []int) {
	buses, l.hops[from] = []int{from}, 0
	for i := 0; i < len(buses) && len(buses) < most; i++ {
		for _, next := range l.neighbours[buses[i]] {
			if l.hops[next] < 0 && len(buses) < 2*most {
				l.hops[next], buses = l.hops[buses[i]]+1, append(buses, next)
			}
		}
	}
	hops = make([]int, len(buses))
	for i, bus := range buses {
		hops[i], l.hops[bus] = l.hops[bus], -1
	}
	return buses, hops
}

func (l *layout) springs(part []int) (springs []spring, diameter float64) {
	add := func(bus, other, hops int, weight float64) {
		if d := float64(hops); hops > 0 {
			springs, diameter = append(springs, spring{int32(bus), int32(other), float32(d), float32(weight / (d * d))}), max(diameter, d)
		}
	}
	near := nearBuses
	if len(part) <= 4*pivots {
		near = len(part) // small enough for all pairs
	}
	for _, bus := range part {
		others, hops := l.search(bus, near)
		for i, other := range others {
			add(bus, other, hops[i], 1)
		}
	}
	if near < len(part) {
		share := float64(len(part)) / pivots
		for _, i := range l.random.Perm(len(part))[:pivots] {
			others, hops := l.search(part[i], len(part))
			for j := near; j < len(others); j++ {
				add(others[j], part[i], hops[j], min(share, float64(j)/8))
			}
		}
	}
	return springs, diameter
}

func (l *layout) relax(part []int) {
	springs, diameter := l.springs(part)
	for _, bus := range part {
		l.places[bus] = complex(l.random.Float64(), l.random.Float64())
	}
	l.random.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })
	for sweep := range sweeps {
		// The step falls from one that satisfies every spring in turn to one that barely moves.
		step := diameter * diameter * math.Pow(0.02/(diameter*diameter), float64(sweep)/(sweeps-1))
		for _, s := range springs {
			apart := l.places[s.bus] - l.places[s.other]
			x, y := real(apart), imag(apart)
			pull := min(step*float64(s.weight), 1) * (1 - float64(s.distance)/max(math.Sqrt(x*x+y*y), 1e-9))
			l.places[s.bus] -= complex(pull*x, pull*y)
		}
	}
}

// level turns a part so that its long side lies flat.
func (l *layout) level(part []int) {
	var centre, moment complex128
	for _, bus := range part {
		centre += l.places[bus] / complex(float64(len(part)), 0)
	}
	for _, bus := range part {
		moment += (l.places[bus] - centre) * (l.places[bus] - centre)
	}
	turn := cmplx.Rect(1, -cmplx.Phase(moment)/2)
	for _, bus := range part {
		l.places[bus] = (l.places[bus] - centre) * turn
	}
}

// pack sets the parts side by side in rows that make about a square, the largest first.
func (l *layout) pack(parts [][]int) {
	slices.SortStableFunc(parts, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	corners, sizes, area := make([]complex128, len(parts)), make([]complex128, len(parts)), 0.0
	for i, part := range parts {
		places := make([]complex128, len(part))
		for j, bus := range part {
			places[j] = l.places[bus]
		}
		corners[i], sizes[i] = bounds(places)
		sizes[i] += 2 + 2i
		area += real(sizes[i]) * imag(sizes[i])
	}
	var x, top, height float64
	for i, part := range parts {
		if x > 0 && x+real(sizes[i])/2 > math.Sqrt(area) {
			x, top, height = 0, top-height, 0
		}
		for _, bus := range part {
			l.places[bus] += complex(x, top-imag(sizes[i])) - corners[i]
		}
		x, height = x+real(sizes[i]), max(height, imag(sizes[i]))
	}
}

// bounds returns the lower left corner and the size of the box around some places.
func bounds(places []complex128) (corner, size complex128) {
	lo, hi := places[0], places[0]
	for _, p := range places {
		lo, hi = complex(min(real(lo), real(p)), min(imag(lo), imag(p))), complex(max(real(hi), real(p)), max(imag(hi), imag(p)))
	}
	return lo, hi - lo
}
