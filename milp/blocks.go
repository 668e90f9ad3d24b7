package milp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"tieline/grid"
	"tieline/milp/internal/highs"
	"tieline/milp/internal/lp"
	"tieline/milp/internal/model"
	"tieline/milp/internal/tree"
	"tieline/solver"
)

const (
	// turn is how long a block keeps a thread while others wait for one.
	turn = 50 * time.Millisecond
	// reportEvery is the time between two reports of a running job.
	reportEvery = 20 * time.Millisecond
)

// errInfeasible stops the other blocks once one is proved to have no answer.
var errInfeasible = errors.New("a block is infeasible")

// blockSet is a running job. Each block has its own search and meets the gap by itself, so the
// sum meets it too, and no answer depends on the order or the number of threads.
type blockSet struct {
	job
	library *highs.Library
	blocks  []grid.Block
	threads *semaphore.Weighted // first come, first served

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
	s := &blockSet{job: j, library: library, blocks: j.Network.Blocks(), threads: semaphore.NewWeighted(int64(j.Threads))}
	s.statuses, s.programs = make([]tree.Status, len(s.blocks)), make([]*lp.Program, len(s.blocks))
	starts := s.splitStart()
	group, working := errgroup.WithContext(ctx)
	for i := range s.blocks {
		first := starts[i]
		if first == nil {
			first = s.blocks[i].Network.NearestRadial()
		}
		s.statuses[i] = tree.Status{Open: first, Score: grid.Score{Violation: math.Inf(1)}, Objective: math.Inf(1), Bound: math.Inf(-1)}
	}
	for i := range s.blocks {
		group.Go(func() error { return s.solve(working, i, starts[i]) })
	}
	done := make(chan error)
	go func() { done <- group.Wait() }()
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

// solve searches one block, taking turns with the others so that a large one starves none.
func (s *blockSet) solve(ctx context.Context, i int, start []int) (err error) {
	var since time.Time // when the thread was taken; zero while the block has none
	release := func() {
		if !since.IsZero() {
			s.threads.Release(1)
			since = time.Time{}
		}
	}
	pause := func() error {
		if time.Since(since) > turn {
			release()
			if err := s.threads.Acquire(ctx, 1); err != nil {
				return err
			}
			since = time.Now()
		}
		return ctx.Err()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the search crashed: %v\n%s", cause, debug.Stack())
		}
		release()
	}()
	if err := pause(); err != nil {
		return err
	}
	var status tree.Status
	task := tree.Task{Network: s.blocks[i].Network, Model: s.Model, Gap: s.Gap, Start: start, Pause: pause}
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
	var nodes int64
	o, feasible, bounding := &r.Outcome, true, true
	o.Open = []int{}
	for i := range s.statuses {
		status := &s.statuses[i]
		o.Open, o.Evaluations, nodes = append(o.Open, s.blocks[i].Lift(status.Open)...), o.Evaluations+status.Evaluations, nodes+status.Nodes
		incumbent, objective, bound = incumbent+status.Score.Objective, objective+status.Objective, bound+status.Bound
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
