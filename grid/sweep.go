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
// An error in v reaches the next v only through the losses, so each pass shrinks it by about
// the square of the voltage drop.
const (
	sweepTolerance = 1e-8 // on the last change of v; what remains is a hundredth of that or less
	maxSweeps      = 500  // reached only next to voltage collapse
)

// sweep holds the solution for each node of a feeder.
type sweep struct{ cells []cell }

type cell struct {
	sumP, sumQ float64 // what the children draw, while a backward pass adds it up
	p, q       float64 // what leaves the series impedance at its far end
	v          float64 // |V|² at the bus
	inverse    float64 // 1/|V|² at the far end of the series impedance
	drop       float64
}

func (s *sweep) resize(n int) []cell {
	s.cells = slices.Grow(s.cells[:0], n)[:n]
	return s.cells
}

// solvePlain solves a feeder of series impedances alone, and reports whether it converged.
func (s *sweep) solvePlain(nodes []node, vSource float64) bool {
	cells := s.resize(len(nodes))
	flat := cell{v: vSource, inverse: 1 / vSource}
	for i := range cells {
		cells[i] = flat
	}
	for range maxSweeps {
		for i := len(nodes) - 1; i > 0; i-- {
			n, c := &nodes[i], &cells[i]
			p, q := n.p+c.sumP, n.q+c.sumQ
			l := (p*p + q*q) * c.inverse
			sentP, sentQ := p+n.r*l, q+n.x*l
			parent := &cells[i-int(n.up)]
			parent.sumP += sentP
			parent.sumQ += sentQ
			c.sumP, c.sumQ, c.p, c.q = 0, 0, p, q
			c.drop = n.r*(p+sentP) + n.x*(q+sentQ)
		}
		settled := true
		for i := 1; i < len(nodes); i++ {
			c := &cells[i]
			v := cells[i-int(nodes[i].up)].v - c.drop
			if !(v > 0) {
				return false
			}
			if change := v - c.v; change*change > sweepTolerance*sweepTolerance {
				settled = false
			}
			c.v, c.inverse = v, 1/v
		}
		if settled {
			return true
		}
	}
	return false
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
		// A shunt's power follows v directly, so this needs a finer tolerance.
		if pass > 0 && change <= sweepTolerance/100 {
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
