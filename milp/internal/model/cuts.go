package model

import (
	"math"

	"tieline/milp/internal/lp"
)

const (
	// negligible is the weight below which a state counts as not chosen.
	negligible = 1e-7
	// noise is the violation, in a row's units, that HiGHS's tolerances can leave.
	noise = 5e-7
	// The planes of open states are kept, at multiples of these steps in v. The fine one, for
	// the states that a solution has, leaves out 2.5e-7 of a loss.
	fineStep, coarseSteps = 0.001, 32
	// maxTilt is the most of the loss, in its units, that one unit of another output is tilted by.
	maxTilt = 1e4
)

// prices say roughly what one unit of each output is worth in units of the objective.
var prices = [outputs]float64{loss: 1, shunt: 0.05, reactive: 0.05, sag: 0.3, loading: 1, excess: 10}

type planeKey struct {
	state, step int
	direction
}

type tiltedPlane struct {
	plane
	wanted float64
}

// Separate adds cuts that the last solution violates, and returns their number. It leaves the
// violations that together are worth less than about the tolerance, in the objective's units.
func (m *Model) Separate(tolerance float64) (cuts int) {
	if !m.partial {
		cuts = m.cutRings()
	}
	each := tolerance / m.CostUnit() / float64(len(m.layers[0].pieces)/4+1)
	for _, l := range m.layers {
		for _, p := range l.pieces {
			cuts += m.cutPiece(l, p, each)
		}
	}
	return cuts
}

// inputOf returns a piece's weight in the last solution, and its input given that it is chosen.
func (m *Model) inputOf(p *piece) (weight float64, in input) {
	if weight = m.Evaluate(p.weight); weight < negligible {
		return 0, in
	}
	clamp := func(x, low, high float64) float64 { return max(low, min(x, high)) }
	in.v = clamp(p.high.v-m.Value(p.drop)/weight, p.low.v, p.high.v)
	in.p, in.q = clamp(m.Evaluate(p.p)/weight, p.low.p, p.high.p), clamp(m.Evaluate(p.q)/weight, p.low.q, p.high.q)
	return weight, in
}

// Cost returns the model's own objective at the flows of the last solution, which must be
// that of one topology. Unlike the linear program's, it lacks no cut.
func (m *Model) Cost() (total float64) {
	cost, factor := m.cost()
	for _, l := range m.layers {
		for _, p := range l.pieces {
			_, in := m.inputOf(p)
			for i := range p.states {
				if l.hours == 0 || m.Value(p.states[i].binary) < 0.5 {
					continue
				}
				l.through = p.through
				l.flow(&p.states[i].feeder, m.tangentPoint(l, p, in))
				value := l.measure()[cost]
				if m.Segments > 0 {
					t, _ := l.plane(direction{cost, 1, 0}, 0)
					value = max(t.at(in), m.Evaluate(p.outputs[cost]))
				}
				total += value * factor * l.hours
			}
		}
	}
	return total
}

// tangentPoint returns the input itself, or with Segments the nearest of the fixed points.
// Those lie at ±(k/Segments)² of the largest flow, since most flows are far below that.
func (m *Model) tangentPoint(l *layer, p *piece, in input) input {
	if m.Segments == 0 || l.physics == Conic || p.head == noNode {
		return in
	}
	nearest := func(x float64) float64 {
		step := l.largest / float64(m.Segments*m.Segments)
		if step == 0 {
			return 0
		}
		k := math.Floor(math.Sqrt(math.Abs(x) / step))
		if math.Abs(x) > step*(k*k+k+0.5) {
			k++
		}
		k = min(k, float64(m.Segments-1))
		return math.Copysign(step*k*k, x)
	}
	return input{in.v, nearest(in.p), nearest(in.q)}
}

func (m *Model) cutPiece(l *layer, p *piece, tolerance float64) (cuts int) {
	weight, in := m.inputOf(p)
	for _, b := range p.boxes {
		if value := m.Value(b.column); value > noise*b.unit && value-b.upper*m.Evaluate(p.weight) > noise*max(b.unit, b.upper) {
			m.Cut(p.room(b), b.unit)
			cuts++
		}
	}
	if weight == 0 || p.free == [outputs]bool{} {
		return cuts
	}
	in, l.through = m.tangentPoint(l, p, in), p.through
	var actual [outputs]float64
	for i := range p.states {
		if share := m.Value(p.states[i].binary); share > negligible/float64(len(p.states)) {
			l.flow(&p.states[i].feeder, in)
			for o, value := range l.measure() {
				actual[o] += share * value
			}
		}
	}
	cost, _ := m.cost()
	for o := range outputs {
		price := prices[o]
		if o == loss && cost != loss {
			price = prices[reactive]
		}
		least := max(tolerance/price, noise) * m.units[o]
		d, lacking := direction{output: o, sign: 1}, actual[o]-m.Evaluate(p.outputs[o])
		switch {
		case !p.free[o]:
			continue
		case lacking > least || m.Segments > 0:
		case lacking < -least && !m.monotone && o != loading && o != loss:
			d.sign = -1 // only without monotony can a solution gain from too much of an output
		default:
			continue
		}
		// The plain plane suffers from any negative multiplier, and the tilted one is met by
		// wasting power, so both are tried.
		for range 2 {
			cut, wanted := m.bestCut(l, p, d, in)
			if m.Evaluate(cut) < -least/2 {
				m.Cut(cut, m.units[o])
				cuts++
			}
			if wanted == 0 || o == loss || !p.free[loss] {
				break
			}
			d.tilt = math.Exp2(math.Ceil(math.Log2(1.25 * wanted)))
		}
	}
	return cuts
}

// bestCut returns a sum that is at least 0 in every topology, and is as low as it can be in
// the last solution, with the tilt that its planes want. The sum is empty if there is none.
func (m *Model) bestCut(l *layer, p *piece, d direction, in input) (cut lp.Sum, wanted float64) {
	cut = cut.PlusSum(d.sign, p.outputs[d.output]).PlusSum(d.tilt, p.outputs[loss])
	tiltLimit := maxTilt * m.units[d.output] / m.units[loss]
	if p.head != noNode {
		t, wanted := l.plane(d, tiltLimit) // the last flow is still this piece's
		if math.IsInf(t.constant, 0) {
			return nil, 0
		}
		return cut.PlusSum(-t.constant-t.v*p.high.v, p.weight).Plus(t.v, p.drop).PlusSum(-t.p, p.p).PlusSum(-t.q, p.q), wanted
	}
	// The states share one drop, so they must share one slope in it. Each state's plane is
	// lowered until it holds with that slope over the whole range of v.
	planes := make([]plane, len(p.states))
	var chosen []int
	for i := range p.states {
		step := int(math.Round((p.high.v - in.v) / fineStep))
		isChosen := m.Value(p.states[i].binary) > negligible/float64(len(p.states))
		if !isChosen {
			step = (step + coarseSteps/2) / coarseSteps * coarseSteps
		}
		t := l.statePlane(p, planeKey{i, step, d}, tiltLimit)
		if planes[i] = t.plane; isChosen {
			chosen, wanted = append(chosen, i), max(wanted, t.wanted)
		}
	}
	atTop := func(i int, slope float64) float64 {
		t := planes[i]
		t.v -= slope
		constant := t.least(p.low, p.high) + slope*p.high.v
		if d.output == excess && d.tilt == 0 { // a state within its limits has the plane 0 too
			constant = max(constant, min(slope*(p.high.v-p.low.v), 0))
		}
		return min(constant, 1e7*m.units[d.output])
	}
	slope, highest := 0.0, math.Inf(-1)
	for _, candidate := range chosen {
		value := -planes[candidate].v * m.Value(p.drop)
		for _, i := range chosen {
			value += m.Value(p.states[i].binary) * atTop(i, planes[candidate].v)
		}
		if value > highest {
			slope, highest = planes[candidate].v, value
		}
	}
	for i, s := range p.states {
		constant := atTop(i, slope)
		if math.IsInf(constant, 0) {
			return nil, 0
		}
		cut = cut.Plus(-constant, s.binary)
	}
	return cut.Plus(slope, p.drop), wanted
}

func (l *layer) statePlane(p *piece, key planeKey, tiltLimit float64) tiltedPlane {
	t, ok := p.planes[key]
	if !ok {
		l.flow(&p.states[key.state].feeder, input{v: max(p.high.v-float64(key.step)*fineStep, p.low.v)})
		t.plane, t.wanted = l.plane(key.direction, tiltLimit)
		if p.planes == nil {
			p.planes = map[planeKey]tiltedPlane{}
		}
		p.planes[key] = t
	}
	return t
}
