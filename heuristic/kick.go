package heuristic

import (
	"math"

	"tieline/grid"
)

// A local optimum of single exchanges is left by a kick: an open point is pushed across a
// junction, which hands a whole subtree to another feeder, and the loops around it then
// settle. The trial is kept if its AC score is better.

// island improves one individual by kicks.
type island struct {
	*explorer
	score   grid.Score
	pending []int32 // the kicks still to try: arcs, for an open chain and a direction
	waiting []bool
	cutOff  bool // the last improve ran out of its budget
	misled  bool // the model has led this island out of the limits, or cannot lead at all
	other   *tree
}

func newIsland(w *worker) *island {
	return &island{explorer: newExplorer(w), waiting: make([]bool, len(w.heads)), other: newTree(w.model)}
}

// work returns the effort so far, in units of about one cycle examined by the model.
func (s *island) work() float64 {
	return float64(s.cycles + s.judged*(2+int64(len(s.chains))/32) + s.tracker.Swept()/8)
}

// unguided reports whether the model is known to be a poor guide.
func (s *island) unguided() bool { return s.misled || s.problem.rough }

func (s *island) adopt(one individual) {
	s.load(one.cuts)
	s.score = one.score
}

// settle loads a topology and takes it to a local optimum.
func (s *island) settle(cuts topology) {
	s.load(cuts)
	if !s.thorough {
		s.enqueueAll()
		s.descend(0)
	}
	s.commit()
	if s.score = s.judge(s.cuts); s.problem.rough || s.thorough || !s.score.Feasible() {
		s.polish()
	}
}

// polish takes the tree to a local optimum in AC.
func (s *island) polish() {
	s.enqueueAll()
	s.score = s.descendInAC(s.score)
	s.commit()
}

// improve tries each loop's two kicks, and again those near a trial that was kept, until none
// is left or the budget of work is spent. With wild, the kicks are random and go further.
func (s *island) improve(wild bool, budget float64) {
	for _, c := range s.shuffledOpenChains() {
		s.plan(c)
	}
	limit := s.work() + budget
	for s.cutOff = false; len(s.pending) > 0; {
		i, last := s.rng.IntN(len(s.pending)), len(s.pending)-1
		arc := s.pending[i]
		s.pending[i], s.pending, s.waiting[arc] = s.pending[last], s.pending[:last], false
		if s.cutOff = s.cutOff || s.work() > limit; s.cuts[arc/2] != none && !s.cutOff && !s.stopped() {
			s.attempt(arc, wild)
		}
	}
	s.polish()
}

func (s *island) plan(c int32) {
	for arc := 2 * c; arc < 2*c+2; arc++ {
		if !s.waiting[arc] {
			s.waiting[arc], s.pending = true, append(s.pending, arc)
		}
	}
}

// attempt runs one trial, and keeps or undoes it.
func (s *island) attempt(arc int32, wild bool) {
	deficit := s.kick(arc, wild)
	if wild && len(s.queue) > 0 {
		if neighbour := s.queue[s.rng.IntN(len(s.queue))]; s.cuts[neighbour] != none {
			deficit += s.kick(2*neighbour+s.rng.Int32N(2), false)
		}
	}
	// Where the model has led astray, half of the trials do without it.
	guided := !s.thorough && (!s.misled || s.rng.IntN(2) == 0)
	if guided && !s.promises(deficit) {
		s.undo()
		return
	}
	score := s.judge(s.cuts)
	s.misled = s.misled || (guided && (!score.Feasible() || s.problem.objective == grid.Voltage))
	if !guided || s.problem.rough || !score.Feasible() {
		s.enqueueTrial()
		score = s.descendInAC(score)
	}
	if !improves(score, s.score) {
		s.undo()
		return
	}
	s.score = score
	for _, old := range s.journal {
		if cut := s.cuts[old.chain]; cut != none && cut != old.cut {
			s.plan(old.chain)
		}
	}
	s.commit()
}

// promises lets the loops settle by the model, and reports whether the trial is then worth
// an AC flow.
func (s *island) promises(deficit float64) bool {
	if !s.descend(deficit) && s.score.Feasible() {
		return false
	}
	differs, change, moved := s.trial()
	return differs && (!s.score.Feasible() || change <= s.problem.modelError(s.score)*moved)
}

// kick moves the open point of an arc's chain, in the arc's direction, to the best switch of
// the next chain that has one. It returns the change in the model.
func (s *island) kick(arc int32, wild bool) float64 {
	s.findCycle(arc / 2)
	length, skip := len(s.cycle), 0
	if wild {
		skip = s.rng.IntN(3)
	}
	x := exchange{switched: none}
	for moved := 1; moved < length && skip >= 0; moved++ {
		step := moved
		if arc%2 == 1 {
			step = length - moved
		}
		if best := s.bestInChain(step); best.switched != none {
			x, skip = best, skip-1
		}
	}
	if wild && s.rng.IntN(3) == 0 {
		if s.exchanges = s.appendExchanges(s.exchanges[:0]); len(s.exchanges) > 0 {
			x = s.exchanges[s.rng.IntN(len(s.exchanges))]
		}
	}
	if x.switched == none {
		return 0
	}
	s.enqueue(s.exchange(x)) // last, so that its neighbours react before it can go back
	return x.change
}

// bestInChain returns the best exchange with one chain of the cycle at hand, gain or not.
func (t *tree) bestInChain(step int) exchange {
	arc, least, best := t.cycle[step], math.Inf(1), exchange{step: int32(step), switched: none}
	for s := t.chains[arc/2].first; s < t.chains[arc/2].last; s++ {
		if d := t.distance(arc, s, 0); d < least {
			least, best.switched = d, s
		}
	}
	best.change = t.resistance * (least - t.currentDistance())
	return best
}
