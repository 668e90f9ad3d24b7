package milp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"tieline/exhaustive"
	"tieline/grid"
	"tieline/milp/internal/highs"
	"tieline/milp/internal/lp"
	"tieline/milp/internal/model"
	"tieline/milp/internal/tree"
	"tieline/solver"
)

const (
	// reportEvery is the time between two reports of a running job.
	reportEvery = 20 * time.Millisecond
	// enumerable is the most trees × buses × periods for which a block may be enumerated: a few seconds.
	enumerable = 1e8
)

// errInfeasible stops the other blocks once one is proved to have no answer.
var errInfeasible = errors.New("a block is infeasible")

// blockSet is a running job. Each block has its own search and meets the gap by itself, so the
// sum meets it too, and no answer depends on the order or the number of threads.
type blockSet struct {
	job
	library *highs.Library
	blocks  []grid.Block

	mutex    sync.Mutex
	statuses []tree.Status
	programs []*lp.Program
}

// run solves the job until it is done or the context ends. It sends reports, one at a time.
func (j job) run(ctx context.Context, send func(report)) {
	library, err := highs.Open(j.Library)
	if err != nil {
		send(report{Last: true, Error: err.Error()})
		return
	}
	s := &blockSet{job: j, library: library, blocks: j.Network.Blocks()}
	s.statuses, s.programs = make([]tree.Status, len(s.blocks)), make([]*lp.Program, len(s.blocks))
	starts := s.splitStart()
	for i, first := range starts {
		if first == nil {
			first = s.blocks[i].Network.NearestRadial()
		}
		s.statuses[i] = tree.Status{Open: first, Score: grid.Score{Violation: math.Inf(1)}, Objective: math.Inf(1), Bound: math.Inf(-1)}
	}
	done := make(chan error)
	go func() {
		all := worker{ctx: ctx, threads: semaphore.NewWeighted(int64(j.Threads))}
		done <- all.delegate(len(s.blocks), func(i int, w *worker) error { return s.solve(w, i, starts[i]) })
	}()
	ticker := time.NewTicker(reportEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			send(s.report())
		case err := <-done:
			send(s.lastReport(ctx, err))
			return
		}
	}
}

// splitStart returns each block's part of the start: nil without one.
func (s *blockSet) splitStart() [][]int {
	starts := make([][]int, len(s.blocks))
	if s.Start == nil {
		return starts
	}
	isOpen := make([]bool, len(s.Network.Branches))
	for _, branch := range s.Start {
		isOpen[branch] = true
	}
	for i, block := range s.blocks {
		starts[i] = []int{}
		for local, branch := range block.Branches {
			if isOpen[branch] {
				starts[i] = append(starts[i], local)
			}
		}
	}
	return starts
}

// solve searches one block.
func (s *blockSet) solve(w *worker, i int, start []int) error {
	var status tree.Status
	task := tree.Task{Network: s.blocks[i].Network, Model: s.Model, Gap: s.Gap, Start: start, Pause: w.pause}
	task.Parallel = func(count int, part func(int, func() error) error) error {
		return w.delegate(count, func(i int, w *worker) error { return part(i, w.pause) })
	}
	task.Enumerate = func() (*solver.Outcome, error) {
		return enumerate(w.ctx, solver.Problem{Network: task.Network, Objective: task.Model.Objective})
	}
	task.Model.Objective = s.Model.Objective.ForBlock(s.blocks[i])
	indifferent := task.Model.Objective != s.Model.Objective
	if indifferent {
		task.Gap = 1 // every topology within the limits is optimal
	}
	task.Report = func(latest tree.Status) {
		if indifferent {
			latest = withoutCost(latest)
		}
		s.mutex.Lock()
		defer s.mutex.Unlock()
		status, s.statuses[i] = latest, latest
	}
	program, err := tree.Search(s.library, task)
	if err == nil && math.IsInf(status.Bound, 1) && !status.Bounding {
		// A model that is no relaxation of AC proves nothing by having no solution.
		task.Model.Physics, task.Model.Segments = model.Conic, 0
		program, err = tree.Search(s.library, task)
	}
	if s.Model.Archive {
		s.programs[i] = program
	}
	if err == nil && math.IsInf(status.Bound, 1) {
		return errInfeasible
	}
	return err
}

// enumerate tries every topology of a block. It returns nil if there are too many.
func enumerate(ctx context.Context, p solver.Problem) (*solver.Outcome, error) {
	method := exhaustive.Method()
	settings, tooMany := method.Prepare(p, solver.Settings{
		Threads: 1, Options: solver.Options{"max_work": enumerable}, Observer: func(solver.Progress) {},
	})
	if tooMany != nil {
		return nil, nil
	}
	outcome, err := method.Search(ctx, p, settings)
	return &outcome, cmp.Or(err, ctx.Err())
}

// withoutCost returns a status as it is for an objective that is always 0.
func withoutCost(s tree.Status) tree.Status {
	for _, value := range []*float64{&s.Score.Objective, &s.Objective, &s.Bound} {
		if !math.IsInf(*value, 1) {
			*value = 0
		}
	}
	s.Bounding = s.Bounding || s.Bound == 0
	return s
}

// report adds up the blocks.
func (s *blockSet) report() report {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var r report
	var incumbent, objective, bound float64
	var nodes, enumerated int64
	o, feasible, bounding := &r.Outcome, true, true
	o.Open = []int{}
	for i := range s.statuses {
		status := &s.statuses[i]
		o.Open, o.Evaluations, nodes = append(o.Open, s.blocks[i].Lift(status.Open)...), o.Evaluations+status.Evaluations, nodes+status.Nodes
		incumbent, objective, bound = incumbent+status.Score.Objective, objective+status.Objective, bound+status.Bound
		if status.Enumerated {
			enumerated++
		}
		feasible, bounding = feasible && status.Score.Feasible(), bounding && status.Bounding
	}
	slices.Sort(o.Open)
	if feasible {
		r.Incumbent = finite(incumbent)
	}
	if bounding {
		o.Bound = finite(bound)
	}
	if o.ModelObjective, o.ModelGap = finite(objective), finite((objective-bound)/math.Abs(objective)); bound >= objective {
		o.ModelGap = new(0.0)
	}
	o.Details = map[string]string{"blocks": strconv.Itoa(len(s.blocks)), "nodes": strconv.FormatInt(nodes, 10)}
	if enumerated > 0 {
		o.Details["enumerated_blocks"] = strconv.FormatInt(enumerated, 10)
	}
	return r
}

func (s *blockSet) lastReport(ctx context.Context, err error) report {
	r := s.report()
	r.Last = true
	switch {
	case err == nil:
		r.Outcome.Stop = solver.StopGap
	case errors.Is(err, errInfeasible):
		r.Outcome.Stop, r.Outcome.Infeasible = solver.StopExhausted, true
	case !errors.Is(err, ctx.Err()):
		r.Error = err.Error()
	}
	if s.Model.Archive && !slices.Contains(s.programs, nil) {
		r.MPS = lp.MPS(s.programs)
	}
	return r
}

// finite returns nil for a value that is not known.
func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
