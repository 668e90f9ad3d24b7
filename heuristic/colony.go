package heuristic

import (
	"cmp"
	"context"
	"slices"

	"tieline/grid"
)

// When a block is done, at effort 1. Work is in the units of island.work, under a
// microsecond each.
const (
	fullAgreement = 8      // fresh individuals at the best value
	someAgreement = 3      // is enough once a tenth of the budget is spent
	guidedWork    = 150e3  // the budget, while the model is a good guide
	unguidedWork  = 1000e3 // where it is not; agreement then counts half
	desperateWork = 8000e3 // while nothing feasible is known; agreement then counts a quarter
	workPerLoop   = 20e3   // with unguidedWork, the most that one individual may take

	// thoroughCost is the loops × switches × buses × periods up to which a search by AC alone
	// is cheap. Fifty times that is worth it where the model is in doubt.
	thoroughCost = 3e3
)

// colony is the memetic search of one block.
type colony struct {
	block   grid.Block
	islands []*island
	best    individual // by the islands' scores
	rounds  int
	agreed  int  // the fresh individuals that ended at the best value
	cutOff  bool // an individual ran out of its budget

	// With a long profile the islands work on a condensed one, and referee has the last word.
	referee *island
	answer  individual // by the true scores
}

func newColony(ctx context.Context, block grid.Block, o grid.Objective, seed uint64, index, size int) (*colony, error) {
	c, short := &colony{block: block}, condensed(block.Network)
	p, err := newProblem(cmp.Or(short, block.Network), o.ForBlock(block))
	if err != nil {
		return nil, err
	}
	stream := uint64(index) << 32
	for i := range size {
		c.islands = append(c.islands, newIsland(newWorker(ctx, p, seed, stream+uint64(i))))
	}
	c.best.set(p.initial, c.islands[0].judge(p.initial))
	if short != nil {
		if p, err = newProblem(block.Network, p.objective); err != nil {
			return nil, err
		}
		c.referee = newIsland(newWorker(ctx, p, seed, stream+uint64(size)))
	}
	return c, nil
}

// fresh reports whether an island starts this round without the best topology. Every fourth
// individual starts from it, with wilder kicks.
func (c *colony) fresh(i int) bool { return c.rounds == 0 || (c.rounds*len(c.islands)+i)%4 != 3 }

// thorough reports whether an island does this round by the AC flow alone, which finds what
// the model hides. Every third individual does, where that is cheap.
func (c *colony) thorough(i int) bool {
	s, n := c.islands[i], c.islands[i].problem.net
	cost := float64(s.loops) * float64(len(s.switches)) * float64(len(n.Buses)*n.Periods())
	if s.unguided() || s.problem.voltageOffset > 0 {
		cost /= 50
	}
	return (c.rounds*len(c.islands)+i)%3 == 2 && cost <= thoroughCost
}

// grow makes one individual.
func (c *colony) grow(i int, effort float64) {
	s := c.islands[i]
	s.thorough = c.thorough(i)
	switch {
	case s.loops == 0 || !c.fresh(i) || s.stopped():
		s.adopt(c.best)
	case c.rounds == 0 && i == 0:
		s.settle(s.problem.initial)
	default:
		s.randomTree(s.cuts)
		s.settle(s.cuts)
	}
	s.improve(!c.fresh(i), effort*(unguidedWork+workPerLoop*float64(s.loops)))
	s.thorough = false
}

// recombine merges the round's individuals into the best topology.
func (c *colony) recombine() {
	parents := []individual{c.best}
	for _, s := range c.islands {
		parents = append(parents, individual{slices.Clone(s.cuts), s.score})
		c.cutOff = c.cutOff || s.cutOff
	}
	ranked := slices.SortedStableFunc(slices.Values(parents), byScore)
	s := c.islands[0]
	s.adopt(ranked[0])
	for _, parent := range ranked[1:] {
		s.absorb(parent.cuts)
	}
	if improves(s.score, c.best.score) || c.rounds == 0 {
		c.agreed = 0
		c.best.set(s.cuts, s.score)
		c.confirm()
	}
	for i, parent := range parents[1:] {
		if c.fresh(i) && !improves(c.best.score, parent.score) {
			c.agreed++
		}
	}
	c.rounds++
}

// confirm brings the answer up to date with a new best topology.
func (c *colony) confirm() {
	r := c.referee
	if r == nil {
		c.answer = c.best
		return
	}
	r.adopt(individual{c.best.cuts, r.judge(c.best.cuts)})
	// What is infeasible in a few of the periods is so in all of them.
	if c.best.score.Feasible() {
		r.polish()
	}
	if c.answer.cuts == nil && !r.score.Feasible() {
		c.answer.set(r.problem.initial, r.judge(r.problem.initial))
	}
	if c.answer.cuts == nil || r.score.Better(c.answer.score) {
		c.answer.set(r.cuts, r.score)
	}
}

func (c *colony) done(effort float64) bool {
	work, budget, agreed := 0.0, guidedWork, float64(c.agreed)/effort
	for _, s := range c.islands {
		work += s.work() / effort
	}
	if !c.best.score.Feasible() {
		return work >= desperateWork || agreed/4 >= fullAgreement
	}
	if slices.ContainsFunc(c.islands, (*island).unguided) {
		budget, agreed = unguidedWork, agreed/2
	}
	return work >= budget || agreed >= fullAgreement || (agreed >= someAgreement && work >= budget/10)
}

func (c *colony) flows() (count int64) {
	for _, s := range c.islands {
		count += s.tracker.Flows()
	}
	if c.referee != nil {
		count += c.referee.tracker.Flows()
	}
	return count
}
