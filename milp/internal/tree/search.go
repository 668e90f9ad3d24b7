// Package tree solves the model of one block by branch and cut.
//
// HiGHS's own MIP solver takes no cuts while it runs, so each round of tangents would start it
// anew. This search keeps one linear program, and adds tangents at every node. It takes the node
// of the lowest bound and dives from there. Nothing in it depends on a clock or on chance.
package tree

import (
	"container/heap"
	"math"
	"slices"

	"tieline/grid"
	"tieline/milp/internal/highs"
	"tieline/milp/internal/lp"
	"tieline/milp/internal/model"
	"tieline/solver"
)

const (
	// precision is the gap, as a fraction, below which a node is dropped.
	precision = 1e-6
	// firstPeriods is how many periods a model with losses has until they prove too few.
	firstPeriods = 3
	// integral is how near to 1 a binary counts as 1.
	integral = 1 - 1e-6
)

// Task is one block to solve.
type Task struct {
	Network *grid.Network
	Model   model.Config
	Gap     float64 // at which to stop, as a fraction of the model's objective
	Start   []int   // the open branches of a first topology; nil for none

	// Pause is called between short steps of work. Its error ends the search.
	Pause func() error
	// Parallel runs tasks side by side, each with a Pause of its own.
	Parallel func(count int, task func(i int, pause func() error) error) error
	// Enumerate returns the outcome of trying every topology, or nil if there are too many.
	Enumerate func() (*solver.Outcome, error)
	// Report is called after each step that may have changed the status.
	Report func(Status)
}

// Status is what a search has established.
type Status struct {
	Open  []int      // the best topology seen, by its AC flow
	Score grid.Score // of Open

	// Objective is the lowest model objective of a topology within the limits, or +Inf.
	// Bound is a lower bound on all of them: +Inf when there is proved to be none.
	Objective, Bound float64
	Bounding         bool // Bound holds for the AC objective too

	Enumerated         bool // the relaxation was too loose, and every topology was tried
	Nodes, Evaluations int64
}

// node is a set of topologies: those of its parent without the banned states.
type node struct {
	parent *node
	banned []int32
	bound  float64
	number int64
	origin outcome // the branching that made it
}

type search struct {
	Task
	status    Status
	library   *highs.Library
	model     *model.Model
	judge     *model.Model // values single topologies, where the AC flow does not
	evaluator *grid.Evaluator
	isRegion  bool
	seen      map[string]verdict

	spans     []model.Span
	possible  []bool
	allowed   []bool    // at the node at hand
	rootBound []float64 // for each state, a bound on all topologies with it
	next      *node
	lastNode  int64 // the number of nodes at which to stop
	misses    int   // nodes at which the relaxation gave no lead
	waiting   queue
	history   history
}

// Search solves a task until its gap is met or Pause fails. It returns the last linear program,
// for export.
func Search(library *highs.Library, t Task) (*lp.Program, error) {
	s, err := newSearch(library, t)
	if err != nil {
		return nil, err
	}
	defer s.close()
	err = s.offer(s.status.Open)
	for err == nil && s.unfinished() {
		err = s.step()
	}
	return s.model.Program, err
}

func newSearch(library *highs.Library, t Task) (*search, error) {
	evaluator, err := grid.NewEvaluator(t.Network, t.Model.Objective)
	if err != nil {
		return nil, err
	}
	s := &search{Task: t, library: library, evaluator: evaluator, seen: map[string]verdict{}}
	s.status = Status{Objective: math.Inf(1), Bound: leastObjective(t.Network)}
	firsts := [][]int{t.Network.NearestRadial()}
	if t.Start != nil {
		firsts = append(firsts, t.Start)
	}
	for _, open := range firsts {
		if _, err := s.evaluate(s.switched(open)); err != nil {
			return nil, err
		}
	}
	config := t.Model
	if config.Physics != model.Lossless {
		config.Periods = min(config.Periods, firstPeriods)
	}
	s.begin(model.New(library, t.Network, config, s.status.Score))
	s.status.Bounding = s.model.Bounding()
	t.Report(s.status)
	return s, nil
}

func (s *search) close() {
	s.Report(s.status)
	if s.model.Close(); s.judge != nil {
		s.judge.Close()
	}
}

// leastObjective is 0, unless a negative conductance can make a loss negative.
func leastObjective(n *grid.Network) float64 {
	if slices.ContainsFunc(n.Branches, func(b grid.Branch) bool { return b.GFrom < 0 || b.GTo < 0 }) {
		return math.Inf(-1)
	}
	return 0
}

// below returns the value that is the given fraction below the best objective.
func (s *search) below(fraction float64) float64 {
	if math.IsInf(s.status.Objective, 1) {
		return s.status.Objective
	}
	return s.status.Objective - fraction*math.Abs(s.status.Objective)
}

// cutoff returns the bound at which a node is dropped.
func (s *search) cutoff() float64 { return s.below(min(precision, s.Gap/2)) }

// raise notes the bound of the whole search, given that of the node at hand.
func (s *search) raise(bound float64) {
	if len(s.waiting) > 0 {
		bound = min(bound, s.waiting[0].bound)
	}
	s.status.Bound = max(s.status.Bound, min(bound, s.cutoff()))
	s.Report(s.status)
}

// met reports whether the gap is met, with room for rounding in the sum over the blocks.
func (s *search) met() bool { return s.status.Bound >= s.below(0.999*s.Gap) }

// satisfied reports whether a gap is met that asks for less than the optimum.
func (s *search) satisfied() bool { return s.met() && s.Gap > solver.OptimalGap }

// begin makes a model's root the next node.
func (s *search) begin(m *model.Model) {
	s.model, s.spans, s.possible = m, m.Spans(), m.Possible()
	s.history, s.rootBound, s.waiting, s.misses = newHistory(len(s.spans)), nil, nil, 0
	s.next, s.lastNode = &node{bound: s.status.Bound}, math.MaxInt64
}

// refine starts anew with twice the periods, if there are more to be had.
func (s *search) refine() bool {
	config := s.model.Config
	if config.Periods >= min(s.Model.Periods, s.Network.Periods()) {
		return false
	}
	config.Periods = min(2*config.Periods, s.Model.Periods)
	s.model.Close()
	s.begin(model.New(s.library, s.Network, config, s.status.Score))
	return true
}

func (s *search) unfinished() bool {
	return s.next != nil && s.status.Nodes < s.lastNode && !s.satisfied()
}

// step processes the next node.
func (s *search) step() error {
	s.status.Nodes++
	children, err := s.process(s.next)
	if err != nil {
		return err
	}
	if s.next = s.choose(children); s.next == nil {
		s.raise(math.Inf(1))
	} else {
		s.raise(s.next.bound)
	}
	if s.met() {
		// Asked for the optimum, go on a little: closing the last gap is often that cheap.
		s.lastNode = min(s.lastNode, s.status.Nodes+50+s.status.Nodes/4)
	}
	return nil
}

// choose queues the children of a node, and returns the next node: the first child while a dive
// is promising, and else the one of the lowest bound.
func (s *search) choose(children []*node) *node {
	for i, child := range children {
		child.number = 2*s.status.Nodes + int64(i)
	}
	if len(children) > 0 {
		for _, child := range children[1:] {
			heap.Push(&s.waiting, child)
		}
		const patience = 0.5 // of the way from the lowest bound to the goal
		goal := s.below(s.Gap)
		if s.isRegion { // it is there for its bound, and needs no topology
			goal = min(goal, s.status.Bound+s.Gap*math.Abs(s.status.Bound))
		}
		if first := children[0]; math.IsInf(goal, 1) || first.bound < s.status.Bound+patience*(goal-s.status.Bound) {
			return first
		}
		heap.Push(&s.waiting, children[0])
	}
	if len(s.waiting) == 0 || s.waiting[0].bound >= s.cutoff() {
		s.waiting = nil
		return nil
	}
	return heap.Pop(&s.waiting).(*node)
}

// queue is a heap of nodes: the lowest bound first, and of equal ones the newest.
type queue []*node

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)   { *q = append(*q, n.(*node)) }

func (q queue) Less(i, j int) bool {
	return q[i].bound < q[j].bound || (q[i].bound == q[j].bound && q[i].number > q[j].number)
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = slices.Delete(*q, len(*q)-1, len(*q))
	return last
}
