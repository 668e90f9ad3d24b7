package model

import (
	"cmp"
	"math"
	"slices"

	"tieline/internal/unionfind"
	"tieline/milp/internal/lp"
)

// Span is the range of states, from First to before End, of which one chain takes exactly one.
// They are ordered by how much the chain's first end feeds.
type Span struct{ First, End int }

// Spans returns the states of each chain.
func (m *Model) Spans() []Span {
	var spans []Span
	for _, c := range m.skeleton.chains {
		if span := (Span{c.first, c.first + c.states()}); !m.partial || slices.Contains(m.possible[span.First:span.End], true) {
			spans = append(spans, span)
		}
	}
	return spans
}

// Possible returns, for each state, whether the network's structure allows it.
func (m *Model) Possible() []bool { return slices.Clone(m.possible) }

// Weight returns a state's binary in the last solution.
func (m *Model) Weight(state int) float64 { return m.Value(m.binaries[state]) }

// BoundWith returns a lower bound on the objective of the last solve with a state chosen.
func (m *Model) BoundWith(state int) float64 { return m.BoundAtOne(m.binaries[state]) }

// Restrict holds at 0 the states that are not allowed, and frees the others.
func (m *Model) Restrict(allowed []bool) {
	for state, column := range m.binaries {
		m.Allow(column, allowed[state])
	}
	for i := range m.skeleton.chains {
		for end := range 2 {
			closed := allowed[m.skeleton.chains[i].feeding(1-end)]
			for _, l := range m.layers {
				if arc := l.ends[i][end].arc; arc != nil {
					for _, b := range arc.boxes {
						m.Allow(b.column, closed)
					}
				}
			}
		}
	}
}

// addRadiality gives each chain one state, and each area but the root one chain that feeds it.
// That still allows a ring that is cut off, which cutRings sees to.
func (m *Model) addRadiality() {
	s := m.skeleton
	for _, possible := range m.possible {
		column := lp.None
		if possible {
			column = m.Add(lp.Variable{Upper: 1, Unit: 1, Binary: true})
		}
		m.binaries = append(m.binaries, column)
	}
	feeders := make([]lp.Sum, s.areas)
	for i, span := range m.Spans() {
		one := lp.Sum{}.Plus(-1, m.One)
		for _, column := range m.binaries[span.First:span.End] {
			one = one.Plus(1, column)
		}
		m.Equate(one, 1)
		for end := range 2 {
			area := s.area(&s.chains[i], end)
			feeders[area] = feeders[area].Plus(1, m.binaries[s.chains[i].feeding(end)])
		}
	}
	for _, sum := range feeders[1:] {
		m.Equate(sum.Plus(-1, m.One), 1)
	}
}

// cutRings demands a feeder from outside for each set of areas that the chains which are at
// least partly closed join to each other, but do not feed in full from outside.
func (m *Model) cutRings() (cuts int) {
	s := m.skeleton
	for _, least := range []float64{1e-6, 0.5, 1 - 1e-6} {
		sets := unionfind.New(s.areas)
		for i := range s.chains {
			if c := &s.chains[i]; m.closedness(c) > least {
				sets.Join(s.area(c, 0), s.area(c, 1))
			}
		}
		feeders := make([]lp.Sum, s.areas)
		for i := range s.chains {
			for end := range 2 {
				if c := &s.chains[i]; sets.Find(s.area(c, end)) != sets.Find(s.area(c, 1-end)) {
					set := sets.Find(s.area(c, end))
					feeders[set] = feeders[set].Plus(1, m.binaries[c.feeding(end)])
				}
			}
		}
		for set := rootArea + 1; set < s.areas; set++ {
			if sets.Find(set) == set && m.Evaluate(feeders[set]) < 0.999 {
				m.Cut(feeders[set].Plus(-1, m.One), 1)
				cuts++
			}
		}
		if cuts > 0 {
			break
		}
	}
	return cuts
}

func (m *Model) closedness(c *chain) float64 { return m.Weight(c.feeding(0)) + m.Weight(c.feeding(1)) }

// Round returns the open branches of a radial topology near the last solution. It closes the
// chains that are the most closed there, and opens the others where their flow is the least.
func (m *Model) Round() []int {
	s := m.skeleton
	priority, order := make([]float64, len(s.chains)), make([]int, len(s.chains))
	for i := range s.chains {
		order[i], priority[i] = i, m.closedness(&s.chains[i])
		if !slices.ContainsFunc(s.chains[i].branches, s.hasSwitch) {
			priority[i] = 2
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(priority[b], priority[a]) })
	sets, open := unionfind.New(s.areas), []int{}
	for _, i := range order {
		if c := &s.chains[i]; !sets.Join(s.area(c, 0), s.area(c, 1)) {
			open = append(open, m.nearestOpening(i))
		}
	}
	slices.Sort(open)
	return open
}

func (s *skeleton) hasSwitch(branch int) bool { return !s.net.Branches[branch].Fixed }

// nearestOpening returns the branch that the last solution opens in a chain, or else the one
// at which the chain draws from its first end about what it does in that solution.
func (m *Model) nearestOpening(i int) int {
	c, l := &m.skeleton.chains[i], m.layers[0]
	var drawn float64
	if arc := l.ends[i][1].arc; arc != nil {
		drawn -= m.Evaluate(arc.p) + m.Evaluate(arc.weight)*real(l.load(m.skeleton.ownFeeder(m.skeleton.nodes[c.ends[0]].bus)))
	}
	for _, p := range l.ends[i][0].pieces() {
		drawn += m.Evaluate(p.drawP)
	}
	best, distance := -1, math.Inf(1)
	for k, branch := range c.branches {
		if m.Weight(c.first+1+k) > 1-1e-6 {
			return branch
		}
		d := math.Abs(real(l.load(l.ends[i][0].feeders[k]))-drawn) - 1e-9*m.power*m.Weight(c.first+1+k)
		if m.skeleton.hasSwitch(branch) && (best < 0 || d < distance) {
			best, distance = branch, d
		}
	}
	return best
}

// Confine returns the states of a radial topology, whose open branches must be ascending.
func (m *Model) Confine(open []int) []bool {
	s, chosen := m.skeleton, make([]bool, len(m.possible))
	closedAt := make([][]*chain, s.areas)
	for i := range s.chains {
		c := &s.chains[i]
		if k := slices.IndexFunc(c.branches, func(b int) bool { _, found := slices.BinarySearch(open, b); return found }); k >= 0 {
			chosen[c.first+1+k] = true
			continue
		}
		for end := range 2 {
			closedAt[s.area(c, end)] = append(closedAt[s.area(c, end)], c)
		}
	}
	for fed := []int{rootArea}; len(fed) > 0; fed = fed[1:] {
		for _, c := range closedAt[fed[0]] {
			for end := range 2 {
				if s.area(c, 1-end) == fed[0] && !chosen[c.feeding(1-end)] {
					chosen[c.feeding(end)], fed = true, append(fed, s.area(c, end))
				}
			}
		}
	}
	return chosen
}

// Exclude notes, for export, that a topology is known to break a limit.
func (m *Model) Exclude(open []int) {
	if !m.Archive {
		return
	}
	var others lp.Sum
	for state, allowed := range m.Confine(open) {
		if !allowed {
			others = others.Plus(1, m.binaries[state])
		}
	}
	m.Remember(others.Plus(-1, m.One), 1)
}

// Decided returns the branches, ascending, that the allowed states leave no choice but to open.
// It reports whether no other branch can be open in a radial topology.
func (m *Model) Decided(allowed []bool) (open []int, all bool) {
	open, all = []int{}, true
	for _, c := range m.skeleton.chains {
		states := allowed[c.first:][:c.states()]
		first := slices.Index(states, true)
		switch {
		case !slices.Contains(states[1:len(states)-1], true):
		case slices.Contains(states[first+1:], true):
			all = false
		default:
			open = append(open, c.branches[first-1])
		}
	}
	slices.Sort(open)
	return open, all || len(open) >= len(m.skeleton.chains)-(m.skeleton.areas-1)
}

// Settled reports whether a topology fixes the flows without any cut.
func (m *Model) Settled() bool { return m.Physics == Lossless && len(m.skeleton.meshed) == 0 }
