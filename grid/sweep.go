package grid

import (
	"math"
	"slices"
)

// The radial flow is the power-summation sweep on the DistFlow equations (Baran and Wu,
// 1989), which are exact on a tree. With v = |V|², and P + jQ what a branch delivers:
//
//	backward   l = (P² + Q²)/v, and the parent supplies P + r·l + j(Q + x·l)
//	forward    v = v(parent) - 2(r·P + x·Q) - (r² + x²)·l
//
// An error in v reaches the losses times the relative drop, and the next v times the square
// of that. The first pass's change in v is the drop itself, so its product with the last
// change bounds what is left, in the loss as a fraction and amply in v.
const (
	sweepTolerance = 4e-9  // on that product
	finalTolerance = 1e-12 // likewise, for a flow that is reported
	shuntTolerance = 1e-10 // on the last change alone, since a shunt's power follows v directly
	maxSweeps      = 500   // reached only next to voltage collapse
)

// sweep holds the solution for each node of a feeder.
type sweep struct{ cells []cell }

type cell struct {
	sumP, sumQ float64 // what the bus passes on, while a backward pass adds it up
	p, q       float64 // what leaves the series impedance at its far end
	v          float64 // |V|² at the bus
	inverse    float64 // 1/|V|² at the far end of the series impedance
	drop       float64
}

func (s *sweep) resize(n int) []cell {
	s.cells = slices.Grow(s.cells[:0], n)[:n]
	return s.cells
}

// solvePlain solves a feeder of series impedances alone, and reports whether it converged
// with no v at or below the floor on the way.
func (s *sweep) solvePlain(nodes []node, vSource, floor, tolerance float64) bool {
	cells := s.resize(len(nodes))
	inverse := 1 / vSource
	for i := range cells {
		c := &cells[i]
		c.sumP, c.sumQ, c.v, c.inverse = nodes[i].p, nodes[i].q, vSource, inverse
	}
	var firstChange float64
	for pass := range maxSweeps {
		sumPowers(nodes, cells)
		change, alive := spreadVoltages(nodes, cells, floor)
		if pass == 0 {
			firstChange = change
		}
		if !alive || (pass > 0 && change*max(firstChange, change) <= tolerance) {
			return alive
		}
	}
	return false
}

// sumPowers is the backward pass. Most nodes follow their parent directly, and hand their
// power on in registers.
func sumPowers(nodes []node, cells []cell) {
	cells = cells[:len(nodes)]
	var sentP, sentQ float64
	for i := len(nodes) - 1; i > 0; i-- {
		n, c := &nodes[i], &cells[i]
		p, q := c.sumP+sentP, c.sumQ+sentQ
		square := p*p + q*q
		sentP, sentQ = p+n.r*c.inverse*square, q+n.x*c.inverse*square
		c.sumP, c.sumQ, c.p, c.q = n.p, n.q, p, q
		c.drop = n.r*(p+sentP) + n.x*(q+sentQ)
		if n.up != 1 {
			parent := &cells[i-int(n.up)]
			parent.sumP, parent.sumQ, sentP, sentQ = parent.sumP+sentP, parent.sumQ+sentQ, 0, 0
		}
	}
}

// spreadVoltages is the forward pass. It returns the largest change in v, and false if a
// voltage has fallen to the floor.
func spreadVoltages(nodes []node, cells []cell, floor float64) (change float64, alive bool) {
	cells = cells[:len(nodes)]
	v, largest := cells[0].v, uint64(0)
	for i := 1; i < len(nodes); i++ {
		c := &cells[i]
		if up := int(nodes[i].up); up != 1 {
			v = cells[i-up].v
		}
		if v -= c.drop; !(v > floor) {
			return 0, false
		}
		// Without the sign, floats order as their bits do, and integers compare without a branch.
		largest = max(largest, math.Float64bits(v-c.v)<<1)
		c.v, c.inverse = v, 1/v
	}
	return math.Float64frombits(largest >> 1), true
}

// solveSections is solvePlain with shunts and taps.
func (s *sweep) solveSections(nodes []node, vSource float64, l *layout) bool {
	cells := s.resize(len(nodes))
	clear(cells)
	cells[0].v = vSource
	for pass := range maxSweeps {
		change := 0.0
		for i := 1; i < len(nodes); i++ {
			c, section := &cells[i], &l.sections[nodes[i].side]
			inner := cells[i-int(nodes[i].up)].v*section.near - c.drop
			if !(inner > 0) {
				return false
			}
			change = max(change, math.Abs(inner*section.far-c.v))
			c.v, c.inverse = inner*section.far, 1/inner
		}
		if pass > 0 && change <= shuntTolerance {
			return true
		}
		for i := len(nodes) - 1; i > 0; i-- {
			n, c, section := &nodes[i], &cells[i], &l.sections[nodes[i].side]
			parent := &cells[i-int(n.up)]
			inner, near := 1/c.inverse, parent.v*section.near
			p, q := n.p+c.sumP+section.gFar*inner, n.q+c.sumQ-section.bFar*inner
			if n.bus != noBus {
				bus := &l.net.Buses[n.bus]
				p, q = p+bus.ShuntG*c.v, q-bus.ShuntB*c.v
			}
			current := (p*p + q*q) * c.inverse
			sentP, sentQ := p+n.r*current, q+n.x*current
			parent.sumP += sentP + section.gNear*near
			parent.sumQ += sentQ - section.bNear*near
			c.sumP, c.sumQ, c.p, c.q = 0, 0, p, q
			c.drop = n.r*(p+sentP) + n.x*(q+sentQ)
		}
	}
	return false
}
