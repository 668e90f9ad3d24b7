// Package model states the reconfiguration of one block as a linear program with cuts.
//
// A binary for each state of each chain describes the topology, and a layer of continuous
// variables for each period describes the flows. What is not linear is approached from below
// by tangent planes, which [Model.Separate] adds where the last solution needs them.
// docs/models.md has the equations.
package model

import (
	"math"
	"math/cmplx"
	"slices"

	"tieline/grid"
	"tieline/milp/internal/highs"
	"tieline/milp/internal/lp"
)

// Physics says how much of the AC flow a model keeps.
type Physics int

// The physics, from the roughest.
const (
	Lossless Physics = iota // flows without losses, at nominal voltage
	Lossy                   // losses in the power balance, at nominal voltage
	Conic                   // the branch flow model, with its loss equation relaxed to a cone
)

// lossFactor is 1 where losses enter the power balance, and else 0.
func (p Physics) lossFactor() float64 {
	if p == Lossless {
		return 0
	}
	return 1
}

// Config chooses a model.
type Config struct {
	Physics   Physics
	Objective grid.Objective // Loss or Loading
	Chains    bool           // the chain formulation, or else the branch formulation
	Segments  int            // above 0, the fixed number of tangents for each flow
	Periods   int            // the most layers that a profile gets
	Archive   bool           // keep every cut, for export
}

// Model is the linear relaxation of one block. Close it after use.
type Model struct {
	*lp.Program
	Config

	skeleton *skeleton
	possible []bool      // for each state
	binaries []lp.Column // for each state
	layers   []*layer
	// monotone says that nothing can raise a voltage or lessen a flow: no negative demand or
	// reactance, and no shunt, tap or loop that stays closed.
	monotone bool
	partial  bool // it is a region
	guarded  bool // conic layers hold the limits in the hardest periods
	units    [outputs]float64
	power    float64 // the unit of flows
}

// New builds the model of a valid network. typical is the score of any topology, for scaling.
func New(library *highs.Library, n *grid.Network, c Config, typical grid.Score) *Model {
	m := &Model{Config: c, skeleton: newSkeleton(n, c.Chains)}
	m.possible, m.monotone = m.skeleton.possibleStates(), m.skeleton.isMonotone()
	var periods []period
	if c.Physics == Lossless {
		periods = momentPeriods(n, min(c.Periods, n.Periods()-1))
	}
	if periods == nil {
		periods = groupPeriods(n, c.Periods)
	}
	m.Program = lp.New(library, m.chooseUnits(periods, typical), c.Archive)
	m.addRadiality()
	for _, period := range periods {
		m.addLayer(c.Physics, period)
	}
	m.guarded = c.Physics == Conic && len(periods) == n.Periods()
	return m
}

// Bounding reports whether the model's objective is at most the AC objective of every
// topology that is within the limits.
func (m *Model) Bounding() bool { return m.Physics == Conic || m.monotone }

// Guard makes the relaxation aware of the limits, if it is not yet, by conic layers without
// a cost. It reports whether it added any.
func (m *Model) Guard() bool {
	if m.guarded {
		return false
	}
	m.guarded = true
	for _, period := range extremePeriods(m.skeleton.net, !m.monotone) {
		m.addLayer(Conic, period)
	}
	return true
}

// cost returns the output that is minimised, and its factor in the objective for one hour.
func (m *Model) cost() (output, float64) {
	if m.Objective == grid.Loading {
		return loading, 1
	}
	return loss, m.skeleton.net.BaseKW()
}

// chooseUnits scales the variables to about 1 to 10, and returns the objective's unit.
func (m *Model) chooseUnits(periods []period, typical grid.Score) float64 {
	s, hours, feeders := m.skeleton, 0.0, 0
	for _, p := range periods {
		hours += p.hours
	}
	for _, p := range periods {
		for bus, demand := range p.demand {
			if b := &s.net.Buses[bus]; !b.IsSource() {
				m.power += p.hours / hours * (cmplx.Abs(demand) + math.Hypot(b.ShuntG, b.ShuntB))
			}
		}
	}
	for i := range s.chains {
		if s.area(&s.chains[i], 0) == rootArea || s.area(&s.chains[i], 1) == rootArea {
			feeders++
		}
	}
	positive := func(x, otherwise float64) float64 {
		if x > 0 && x < math.MaxFloat64 {
			return x
		}
		return otherwise
	}
	m.power = positive(m.power, 1)
	parts := 10 * float64(len(s.chains)+1)
	lossUnit := max(positive(typical.LossKW/s.net.BaseKW(), m.power/10), 1e-6*m.power) / parts
	m.units = [outputs]float64{
		loss: lossUnit, shunt: lossUnit, reactive: lossUnit, sag: 0.01, excess: 0.01,
		loading: positive(typical.Objective/hours, 1) / parts,
	}
	m.power /= float64(max(feeders, 1))
	cost, factor := m.cost()
	return m.units[cost] * factor * hours
}

func (s *skeleton) isMonotone() bool {
	n := s.net
	if len(s.meshed) > 0 || slices.ContainsFunc(n.Branches, func(b grid.Branch) bool { return b.X < 0 || b.HasShunt() || b.Ratio() != 1 }) {
		return false
	}
	for bus := range n.Buses {
		b := &n.Buses[bus]
		if b.IsSource() {
			continue
		}
		for t := range n.Periods() {
			if p, q := n.Demand(bus, t); p < 0 || q < 0 || b.ShuntG != 0 || b.ShuntB != 0 {
				return false
			}
		}
	}
	return true
}
