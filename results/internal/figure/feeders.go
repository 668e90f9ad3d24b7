package figure

import (
	"maps"
	"slices"

	"tieline/grid"
)

// feeders returns, for each bus, the branch at the head of its feeder, or -1 for a source.
// With fewer than three feeders, as behind a substation's transformer, each is split at its
// first fork, and the stem before the fork has -1 too.
func feeders(s *grid.State) []int {
	children, heads := make([][]int, len(s.Buses)), []int{}
	for bus, b := range s.Buses {
		if b.Parent >= 0 {
			children[b.Parent] = append(children[b.Parent], bus)
			if s.Buses[b.Parent].Parent < 0 {
				heads = append(heads, bus)
			}
		}
	}
	if len(heads) < 3 {
		var split []int
		for _, head := range heads {
			fork := head
			for len(children[fork]) == 1 {
				fork = children[fork][0]
			}
			if len(children[fork]) == 0 {
				split = append(split, head)
			}
			split = append(split, children[fork]...)
		}
		heads = split
	}
	feeder := slices.Repeat([]int{-1}, len(s.Buses))
	for _, head := range heads {
		for queue := []int{head}; len(queue) > 0; queue = append(queue[1:], children[queue[0]]...) {
			feeder[queue[0]] = s.Buses[head].Branch
		}
	}
	return feeder
}

// feederColours is the part of the palette that stays distinct in thin lines.
const feederColours = 7

// colourFeeders gives a feeder the same colour in all states, and where it can, one that
// none of its neighbours has.
func colourFeeders(n *grid.Network, states [][]int) map[int]Colour {
	neighbours := map[int][]int{}
	for _, feeder := range states {
		for _, b := range n.Branches {
			from, to := feeder[b.From], feeder[b.To]
			neighbours[from], neighbours[to] = append(neighbours[from], to), append(neighbours[to], from)
		}
	}
	colours := map[int]Colour{-1: Black}
	var uses [feederColours]int
	for _, feeder := range slices.Sorted(maps.Keys(neighbours)) {
		if feeder < 0 {
			continue
		}
		cost := uses
		for _, other := range neighbours[feeder] {
			if colour, ok := colours[other]; ok && colour >= 0 {
				cost[colour] += len(neighbours)
			}
		}
		best := slices.Index(cost[:], slices.Min(cost[:]))
		colours[feeder] = Colour(best)
		uses[best]++
	}
	return colours
}
