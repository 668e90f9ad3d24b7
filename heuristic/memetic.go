package heuristic

import (
	"context"
	"errors"
	"slices"

	"tieline/grid"
	"tieline/internal/parallel"
	"tieline/solver"
)

// Memetic returns this project's own search. It solves each block of the network by itself,
// in rounds. In a round, each individual starts afresh or from the best so far, and is
// improved by branch exchanges and kicks: a lossless model proposes, and the AC flow decides.
// The best topology then takes over every independent region in which an individual is
// better. A block is done when several fresh individuals have ended at the same value, or
// when its budget of steps is spent; neither depends on the clock.
func Memetic() solver.Method {
	untilTimeLimit := func(o solver.Options) bool { return o.Text("until") == "time_limit" }
	return solver.Method{
		Name:    "memetic",
		Summary: "local search with kicks and recombination, block by block; the default",
		Options: []solver.Option{
			{Name: "population", Default: 2, Min: 1, Max: 1024, Help: "individuals in each round, and so the threads that one block can use"},
			{Name: "effort", Default: 1.0, Min: 0.01, Max: 1e6, Help: "multiplies the agreement and the budget of steps at which a block is done"},
			{Name: "until", Default: "converged", Choices: []string{"converged", "time_limit"}, Help: "time_limit goes on improving until the time is up"},
		},
		NeedsTimeLimit: untilTimeLimit,
		Search: func(ctx context.Context, p solver.Problem, s solver.Settings) (solver.Outcome, error) {
			return searchMemetic(ctx, p, s, untilTimeLimit(s.Options))
		},
	}
}

// Budgets of a block at effort 1, in the units of island.work: about 0.3 µs each.
const (
	quickWork     = 15_000    // before this, it takes fullAgreement to stop
	guidedWork    = 150_000   // the end of the rounds, while the model is a good guide
	unguidedWork  = 1_000_000 // the same where it is not
	desperateWork = 8_000_000 // the same while nothing feasible is known
	workPerLoop   = 20_000    // for one individual, beside unguidedWork

	thoroughCost = 15_000 // loops × switches × buses × periods

	someAgreement = 3
	fullAgreement = 8
)

// colony is the search of one block.
type colony struct {
	block   grid.Block
	islands []*island
	best    individual
	rounds  int
	agreed  int // the fresh individuals that ended at the best value
	cutOff  bool
}

func searchMemetic(ctx context.Context, problem solver.Problem, s solver.Settings, endless bool) (solver.Outcome, error) {
	blocks := problem.Network.Blocks()
	colonies, faults := make([]*colony, len(blocks)), make([]error, len(blocks))
	size, effort := s.Options.Int("population"), s.Options.Float("effort")
	parallel.For(s.Threads, len(blocks), func(i int) {
		colonies[i], faults[i] = newColony(ctx, blocks[i], problem.Objective, s.Seed, i, size)
	})
	if err := errors.Join(faults...); err != nil {
		return solver.Outcome{}, err
	}
	for active := slices.Clone(colonies); len(active) > 0; {
		parallel.For(s.Threads, len(active)*size, func(task int) { active[task/size].grow(task%size, effort) })
		parallel.For(s.Threads, len(active), func(i int) { active[i].recombine() })
		reportIncumbent(problem, colonies, s.Observer)
		active = slices.DeleteFunc(active, func(c *colony) bool {
			return ctx.Err() != nil || c.islands[0].loops == 0 || (!endless && c.done(effort))
		})
	}
	outcome := solver.Outcome{Open: []int{}, Stop: solver.StopConverged}
	for _, c := range colonies {
		outcome.Open = append(outcome.Open, c.block.Lift(c.islands[0].appendOpen(nil, c.best.cuts))...)
		for _, island := range c.islands {
			outcome.Evaluations += island.tracker.Flows()
		}
		if c.cutOff {
			outcome.Stop = solver.StopWorkLimit
		}
	}
	if ctx.Err() != nil {
		outcome.Stop = solver.StopReason(ctx)
	}
	return outcome, nil
}

func newColony(ctx context.Context, block grid.Block, o grid.Objective, seed uint64, index, size int) (*colony, error) {
	p, err := newProblem(block.Network, o.ForBlock(block))
	if err != nil {
		return nil, err
	}
	c := &colony{block: block}
	for i := range size {
		c.islands = append(c.islands, newIsland(newWorker(ctx, p, seed, uint64(index)<<32|uint64(i))))
	}
	c.best.set(p.initial, c.islands[0].judge(p.initial))
	return c, nil
}

// fresh reports whether an island starts this round without the best topology.
func (c *colony) fresh(i int) bool { return c.rounds == 0 || (c.rounds*len(c.islands)+i)%4 != 3 }

// thorough reports whether an island does this round by the AC flow alone, which finds what
// the model hides. Every third individual does, where that is cheap.
func (c *colony) thorough(i int) bool {
	s, n := c.islands[i], c.islands[i].problem.net
	cost := float64(s.loops) * float64(len(s.switches)) * float64(len(n.Buses)*n.Periods())
	limit := float64(thoroughCost)
	if s.misled || s.problem.rough {
		limit *= 10
	}
	return (c.rounds*len(c.islands)+i)%3 == 2 && cost <= limit
}

// grow makes one individual.
func (c *colony) grow(i int, effort float64) {
	s := c.islands[i]
	s.thorough = c.thorough(i)
	defer func() { s.thorough = false }()
	switch {
	case s.loops == 0 || !c.fresh(i) || s.stopped():
		s.load(c.best.cuts)
		s.score = c.best.score
	case c.rounds == 0 && i == 0:
		s.settle(s.problem.initial)
	default:
		s.randomTree(s.cuts)
		s.settle(s.cuts)
	}
	s.improve(!c.fresh(i), int64(effort*float64(unguidedWork+workPerLoop*s.loops)))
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
	s.load(ranked[0].cuts)
	s.score = ranked[0].score
	for _, parent := range ranked[1:] {
		if !s.stopped() {
			s.absorb(parent.cuts)
		}
	}
	if improves(s.score, c.best.score) {
		c.agreed = 0
	}
	for i, parent := range parents[1:] {
		if c.fresh(i) && !improves(s.score, parent.score) {
			c.agreed++
		}
	}
	c.best.set(s.cuts, s.score)
	c.rounds++
}

func (c *colony) done(effort float64) bool {
	work, limit := 0.0, float64(guidedWork)
	for _, s := range c.islands {
		if work += float64(s.work()) / effort; s.misled || s.problem.rough {
			limit = unguidedWork
		}
	}
	agreed := float64(c.agreed) / effort
	if !c.best.score.Feasible() {
		return work >= desperateWork || agreed >= 4*fullAgreement
	}
	if limit == unguidedWork {
		agreed /= 2
	}
	return work >= limit || agreed >= fullAgreement || (agreed >= someAgreement && work >= limit/guidedWork*quickWork)
}

// reportIncumbent adds up the blocks, once all are feasible.
func reportIncumbent(p solver.Problem, colonies []*colony, observe func(solver.Progress)) {
	total := sourceTerms(p.Network, p.Objective)
	for _, c := range colonies {
		if !c.best.score.Feasible() {
			return
		}
		if c.islands[0].problem.objective == p.Objective {
			total += c.best.score.Objective - sourceTerms(c.block.Network, p.Objective)
		}
	}
	observe(solver.Progress{Incumbent: &total})
}

// sourceTerms returns the sources' part of the objective, which blocks would count twice.
func sourceTerms(n *grid.Network, o grid.Objective) (sum float64) {
	for i := 0; o == grid.Voltage && i < len(n.Buses); i++ {
		if b := &n.Buses[i]; b.IsSource() {
			for t := range n.Periods() {
				sum += n.Hours(t) * (1 - b.SourceVoltage) * (1 - b.SourceVoltage)
			}
		}
	}
	return sum
}
