package heuristic

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"tieline/grid"
	"tieline/internal/unionfind"
)

// problem is a network prepared for searching. It is shared between goroutines.
type problem struct {
	*model
	net       *grid.Network
	objective grid.Objective
	evaluator *grid.Evaluator
	demands   [][]complex128 // by mode and bus
	// tiesDiffer says that opening either side of an unloaded bus is not the same in AC.
	tiesDiffer bool
	initial    topology // the initial state, or a radial one near it
	leastError float64  // see modelMismatch
	tolerance  float64  // a smaller gain in the model is rounding
}

func newProblem(n *grid.Network, o grid.Objective) (*problem, error) {
	evaluator, err := grid.NewEvaluator(n, o)
	if err != nil {
		return nil, err
	}
	p := &problem{net: n, objective: o, evaluator: evaluator, demands: loadModes(n)}
	p.model = newModel(n, evaluator.Reduction(), branchWeights(n, o), p.demands)
	p.tiesDiffer = slices.ContainsFunc(n.Branches, func(b grid.Branch) bool { return b.HasShunt() })
	p.leastError = modelMismatch(n, evaluator.Reduction())
	p.initial = p.topologyOf(n.NearestRadial())
	t := newTree(p.model)
	t.load(p.initial)
	p.tolerance = 1e-12*max(t.total(), p.constant) + 1e-300
	return p, nil
}

// modelMismatch returns the model's error, as a fraction of a chain's cost, that comes from
// unequal source voltages, taps, and loops that stay closed.
func modelMismatch(n *grid.Network, r *grid.Reduction) float64 {
	if len(r.Links) > 0 {
		return 0.5
	}
	offset := 0.0
	for i := range n.Buses {
		if b := &n.Buses[i]; b.IsSource() {
			offset = max(offset, math.Abs(b.SourceVoltage-1))
		}
	}
	for i := range n.Branches {
		offset = max(offset, math.Abs(n.Branches[i].Ratio()-1))
	}
	return 0.002 + 2*offset
}

// individual is a topology with its AC score.
type individual struct {
	cuts  topology
	score grid.Score
}

func (i *individual) set(cuts topology, score grid.Score) {
	i.cuts, i.score = append(i.cuts[:0], cuts...), score
}

func byScore(a, b individual) int {
	switch {
	case a.score.Better(b.score):
		return -1
	case b.score.Better(a.score):
		return 1
	}
	return 0
}

// worker is a tree with its own random numbers, flow cache and buffers. Each worker does
// the same work in the same order whichever thread runs it, so that one seed gives one
// answer and one count of evaluations.
type worker struct {
	*tree
	problem *problem
	done    <-chan struct{}
	rng     *rand.Rand
	tracker *grid.Tracker
	judged  int64 // calls of judge

	open      []int
	chainList []int32
	exchanges []exchange
	edges     []edge
	sets      unionfind.Sets
	saved     topology
}

func newWorker(ctx context.Context, p *problem, seed, stream uint64) *worker {
	return &worker{
		tree: newTree(p.model), problem: p, done: ctx.Done(), rng: rand.New(rand.NewPCG(seed, stream)),
		tracker: p.evaluator.Track(), sets: unionfind.New(len(p.leaving)),
	}
}

func (w *worker) stopped() bool {
	select {
	case <-w.done:
		return true
	default:
		return false
	}
}

// judge returns a topology's AC score.
func (w *worker) judge(cuts topology) grid.Score {
	w.judged++
	w.open = w.appendOpen(w.open[:0], cuts)
	score, err := w.tracker.Evaluate(w.open)
	if err != nil {
		panic(err) // every operator keeps the topology radial
	}
	return score
}

// shuffledOpenChains returns the tree's open chains in random order.
func (w *worker) shuffledOpenChains() []int32 {
	list := w.chainList[:0]
	for c, s := range w.cuts {
		if s != none {
			list = append(list, int32(c))
			i := w.rng.IntN(len(list))
			list[i], list[len(list)-1] = list[len(list)-1], list[i]
		}
	}
	w.chainList = list
	return list
}

// randomOpenChain needs a network with a loop.
func (w *worker) randomOpenChain() int32 {
	for {
		if c := w.rng.IntN(len(w.cuts)); w.cuts[c] != none {
			return int32(c)
		}
	}
}
