package tree

import (
	"math"
	"slices"
)

const (
	maxRounds = 60 // of cuts at one node
	// A cut goes once it has been idle for this many solves.
	idleRoot = 4
	idleNode = 30
	// As shares of what a node's bound still lacks: the violations that get no cut, and the gain
	// that a round must bring to be followed by another.
	toleratedShare = 0.2
	gainShare      = 0.3
)

// process bounds a node, and returns its children: none if it cannot hold a better topology.
func (s *search) process(n *node) ([]*node, error) {
	s.restrict(n)
	if s.isRegion {
		return s.processInRegion(n)
	}
	if open, single := s.onlyTopology(); single {
		return nil, s.offer(open)
	}
	if n.parent == nil && s.model.Rows() > interiorRows*min(s.model.Periods, s.Network.Periods()) {
		if err := s.approach(n); err != nil || n.bound >= s.cutoff() || s.met() {
			return []*node{{parent: n, bound: n.bound}}, err
		}
	}
	solved, err := s.tighten(n)
	if err != nil || n.bound >= s.cutoff() {
		return nil, err
	}
	if !solved {
		return s.miss(n)
	}
	if err := s.offer(s.model.Round()); err != nil || n.bound >= s.cutoff() {
		return nil, err
	}
	s.banByReducedCost(n)
	return s.branch(n)
}

// restrict makes the model that of a node.
func (s *search) restrict(n *node) {
	s.allowed = append(s.allowed[:0], s.possible...)
	cutoff := s.cutoff()
	for state, bound := range s.rootBound {
		s.allowed[state] = s.allowed[state] && bound < cutoff
	}
	for ; n != nil; n = n.parent {
		for _, state := range n.banned {
			s.allowed[state] = false
		}
	}
	s.model.Restrict(s.allowed)
}

// onlyTopology reports whether the allowed states leave one topology at most. It is nil if they
// leave none.
func (s *search) onlyTopology() (open []int, single bool) {
	open, single = s.model.Decided(s.allowed)
	if single && s.Network.CheckRadial(open) != nil {
		open = nil
	}
	return open, single
}

// tighten solves a node's linear program and adds cuts for as long as they pay. It reports
// whether there is a solution to branch on.
func (s *search) tighten(n *node) (solved bool, err error) {
	isRoot, slow := n.parent == nil, 0
	for round := 0; ; round++ {
		if isRoot {
			s.model.Purge(idleRoot)
		} else if round == 0 {
			s.model.Purge(idleNode)
		}
		result, err := s.model.Solve(s.cutoff(), s.Pause)
		gain := result.Bound - n.bound
		if n.bound = max(n.bound, result.Bound); round == 0 {
			s.history.note(n.origin, min(n.bound, s.cutoff()))
		}
		s.raise(n.bound)
		if err != nil || !result.Solved || n.bound >= s.cutoff() {
			return false, err
		}
		whole := s.isIntegral()
		if !s.isRegion && (whole || (isRoot && round%4 == 3)) {
			open := s.model.Round()
			if err := s.offer(open); err != nil {
				return false, err
			}
			if whole && !s.seen[key(open)].feasible && s.model.Guard() {
				s.model.Restrict(s.allowed)
				continue
			}
		}
		lacking := min(s.cutoff()-n.bound, 0.01*math.Abs(n.bound))
		tolerance, enough, patience := toleratedShare*lacking, gainShare*lacking, 1
		if isRoot || whole { // every node gains from the root's cuts, and a topology has no other way out
			tolerance, enough, patience = tolerance/10, enough/100, 3
		}
		if gain > enough {
			slow = 0
		} else if round > 0 {
			slow++
		}
		if slow >= patience || round >= maxRounds || s.satisfied() || s.model.Separate(tolerance) == 0 {
			return true, nil
		}
	}
}

func (s *search) isIntegral() bool {
	for _, span := range s.spans {
		if s.model.Weight(s.heaviest(span)) < integral {
			return false
		}
	}
	return true
}

// banByReducedCost bans the states that would lift the node's bound to the cutoff.
func (s *search) banByReducedCost(n *node) {
	if n.parent == nil {
		s.rootBound = make([]float64, len(s.allowed))
	}
	cutoff := s.cutoff()
	for state, allowed := range s.allowed {
		if !allowed {
			continue
		}
		bound := s.model.BoundWith(state)
		if n.parent == nil {
			s.rootBound[state] = bound
		}
		if bound >= cutoff {
			n.banned, s.allowed[state] = append(n.banned, int32(state)), false
		}
	}
	n.banned = slices.Clip(n.banned)
}
