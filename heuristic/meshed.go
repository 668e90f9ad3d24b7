package heuristic

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
)

// meshed is the first level of SBEA (section 3.1). It starts with every switch closed, and
// opens, one by one, the switch on a loop that has the least flow.
//
// Loads draw their currents at 1 per unit. The meshed flows are then those of any tree plus
// a current around each of its loops, J = -Y·(the tree's voltage drop around each loop), with
// Y the inverse of the loop impedance matrix. Opening a switch is one linear constraint on J
// and a rank-one update of Y, which then loses a loop. A block takes O(loops³) in all.
type meshed struct {
	resistive, reactive *tree          // the same topology, with R and with X as the weights
	flows               [][]complex128 // as in tree
	cuts                topology
	loopsOf             [][]int32 // for each chain: 2·loop, plus 1 if the loop runs against it
}

// firstLevel returns the topology, or the initial one if the context ends first.
func firstLevel(ctx context.Context, p *problem) topology {
	resistances, reactances := make([]float64, len(p.net.Branches)), make([]float64, len(p.net.Branches))
	for i := range p.net.Branches {
		resistances[i], reactances[i] = p.net.Branches[i].R, p.net.Branches[i].X
	}
	m := meshed{
		resistive: p.weightedTree(resistances), reactive: p.weightedTree(reactances),
		cuts: slices.Repeat(topology{none}, len(p.chains)), loopsOf: make([][]int32, len(p.chains)),
	}
	for _, flows := range m.resistive.flows {
		m.flows = append(m.flows, slices.Clone(flows))
	}
	for _, chains := range p.chainGroups(func(int) bool { return true }) {
		if m.openBlock(ctx, chains); ctx.Err() != nil {
			return p.initial
		}
	}
	return m.cuts
}

func (p *problem) weightedTree(weights []float64) *tree {
	t := newTree(newModel(p.net, p.evaluator.Reduction(), weights, p.demands))
	t.load(p.initial)
	return t
}

func (m *meshed) openBlock(ctx context.Context, chains []int32) {
	drops := m.traceLoops(chains)
	loops := len(drops[0])
	admittance := m.loopImpedances(chains, loops)
	admittance.invert(ctx)
	response := make([]complex128, loops)
	for mode, drop := range drops {
		clear(response)
		for loop, d := range drop {
			admittance.addColumn(response, -d, loop)
		}
		m.circulate(mode, chains, response, 1)
	}
	chains = slices.DeleteFunc(chains, func(c int32) bool { return len(m.loopsOf[c]) == 0 })
	for len(chains) > 0 && ctx.Err() == nil {
		c, s := m.leastFlow(chains)
		response = response[:len(admittance)]
		clear(response)
		for _, loop := range m.loopsOf[c] {
			admittance.addColumn(response, complex(sign(loop), 0), int(loop/2))
		}
		own := m.through(c, response)
		for mode, flows := range m.flows {
			m.circulate(mode, chains, response, (m.resistive.modes[mode].before[s]-flows[c])/own)
		}
		admittance.addOuter(-1/own, response)
		var dropped int32
		dropped, chains = m.dropLoop(c, chains, int32(len(admittance)-1))
		m.cuts[c], admittance = s, admittance.without(int(dropped))
	}
}

// traceLoops fills in loopsOf, and returns the drop around each loop in each mode. Flows are
// powers, the conjugates of currents, so drops and impedances are conjugated too.
func (m *meshed) traceLoops(chains []int32) [][]complex128 {
	r, x := m.resistive, m.reactive
	drops := make([][]complex128, len(m.flows))
	for _, c := range chains {
		if r.cuts[c] == none {
			continue
		}
		r.findCycle(c)
		x.findCycle(c)
		for _, arc := range r.cycle {
			m.loopsOf[arc/2] = append(m.loopsOf[arc/2], int32(2*len(drops[0]))+arc%2)
		}
		for mode := range drops {
			drops[mode] = append(drops[mode], r.drop(mode)-1i*x.drop(mode))
		}
	}
	return drops
}

func (m *meshed) loopImpedances(chains []int32, loops int) symmetric {
	matrix, total := newSymmetric(loops), 0.0
	for _, c := range chains {
		z := complex(m.resistive.chains[c].weight, -m.reactive.chains[c].weight)
		total += cmplx.Abs(z)
		for i, a := range m.loopsOf[c] {
			for _, b := range m.loopsOf[c][:i+1] {
				matrix[a/2][b/2] += scaled(sign(a)*sign(b), z)
			}
		}
	}
	for i := range matrix {
		matrix[i][i] += complex(1e-9*total/float64(loops)+1e-30, 0) // for loops of bare switches
	}
	return matrix
}

// through returns what the loop currents send along a chain.
func (m *meshed) through(c int32, currents []complex128) (sum complex128) {
	for _, loop := range m.loopsOf[c] {
		sum += scaled(sign(loop), currents[loop>>1])
	}
	return sum
}

func (m *meshed) circulate(mode int, chains []int32, currents []complex128, times complex128) {
	for _, c := range chains {
		m.flows[mode][c] += times * m.through(c, currents)
	}
}

// leastFlow returns the switch with the least flow, with its chain.
func (m *meshed) leastFlow(chains []int32) (at, switched int32) {
	least := math.Inf(1)
	switched = none
	for _, c := range chains {
		chain := &m.resistive.chains[c]
		if switched != none && chain.outside(m.flows[0][c], least) {
			continue
		}
		for s := chain.first; s < chain.last; s++ {
			size := 0.0
			for mode, flows := range m.flows {
				flow := flows[c] - m.resistive.modes[mode].before[s]
				size += dot(flow, flow)
			}
			if size < least || switched == none {
				least, at, switched = size, c, s
			}
		}
	}
	return at, switched
}

// dropLoop gives up one of the loops through a chain that has been opened, reroutes the others
// along it, and gives the last loop its number. It returns that number, and the chains that are
// still on a loop: the rest are bridges, and must stay closed.
func (m *meshed) dropLoop(opened int32, chains []int32, last int32) (dropped int32, onLoops []int32) {
	others := slices.Clone(m.loopsOf[opened])
	pivot := slices.Max(others)
	others = slices.DeleteFunc(others, func(loop int32) bool { return loop == pivot })
	return pivot / 2, slices.DeleteFunc(chains, func(c int32) bool {
		loops := m.loopsOf[c]
		if at := slices.IndexFunc(loops, func(loop int32) bool { return loop/2 == pivot/2 }); at >= 0 {
			flip := (loops[at]^pivot)&1 ^ 1
			loops = slices.Delete(loops, at, at+1)
			for _, loop := range others { // a loop that is there already runs the other way
				if at := slices.Index(loops, loop^flip^1); at >= 0 {
					loops = slices.Delete(loops, at, at+1)
				} else {
					loops = append(loops, loop^flip)
				}
			}
		}
		for i, loop := range loops {
			if loop/2 == last {
				loops[i] = pivot&^1 | loop&1
			}
		}
		m.loopsOf[c] = loops
		return len(loops) == 0
	})
}
