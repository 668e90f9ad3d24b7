package tree

import (
	"math"
	"slices"

	"tieline/milp/internal/model"
)

// tolerableMisses is the number of misses at which a relaxation counts as too loose.
const tolerableMisses = 12

// miss goes on where the linear program gives no lead: its solution is a topology that the AC
// flow rejects or values higher, or there is none. If that keeps happening, as when generation
// lifts voltages to their limit, the tree would try most topologies, which AC flows alone do
// a thousand times faster. Where there are too many, more periods may help.
func (s *search) miss(n *node) ([]*node, error) {
	if s.misses++; s.misses != tolerableMisses {
		return s.bisect(n), nil
	}
	if !s.status.Enumerated {
		if done, err := s.enumerate(); done || err != nil {
			s.waiting = nil
			return nil, err
		}
	}
	if s.refine() {
		return []*node{s.next}, nil
	}
	return s.bisect(n), nil
}

// enumerate tries every topology if that is quick, and reports whether the search is then done.
func (s *search) enumerate() (done bool, err error) {
	all, err := s.Enumerate()
	if err != nil || all == nil {
		return false, err
	}
	s.status.Enumerated, s.status.Evaluations = true, s.status.Evaluations+all.Evaluations
	return all.Infeasible || s.Model.Physics == model.Conic, s.offer(s.switched(all.Open))
}

// bisect makes one child with a branch open and the other with it closed. So the search ends, at the worst with single topologies that the AC flow decides.
func (s *search) bisect(n *node) []*node {
	var children []*node
	heaviest := math.Inf(-1)
	for _, span := range s.spans {
		var states []int32
		for state := span.First; state < span.End; state++ {
			if s.allowed[state] {
				states = append(states, int32(state))
			}
		}
		for i, state := range states {
			isOpen := int(state) > span.First && int(state) < span.End-1
			if weight := s.model.Weight(int(state)); isOpen && len(states) > 1 && weight > heaviest {
				heaviest, children = weight, []*node{
					{parent: n, bound: n.bound, banned: []int32{state}},
					{parent: n, bound: n.bound, banned: slices.Concat(states[:i], states[i+1:])},
				}
			}
		}
	}
	if children == nil { // reduced costs have just banned the last choices
		return []*node{{parent: n, bound: n.bound}}
	}
	return children
}
