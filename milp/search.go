package milp

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"tieline/grid"
	"tieline/heuristic"
	"tieline/internal/atomicfile"
	"tieline/milp/internal/highs"
	"tieline/milp/internal/model"
	"tieline/solver"
)

// grace is how long a search may take to hand in its result once it is told to stop. After
// that its last report stands.
const grace = 500 * time.Millisecond

// job is all that the search of the models needs. It can be sent to another process.
type job struct {
	Library string // the path of HiGHS
	Network *grid.Network
	Model   model.Config
	Gap     float64
	Threads int
	Start   []int // nil for none
}

// report is the state of a job.
type report struct {
	Outcome   solver.Outcome // Stop is empty unless the search ended by itself
	Incumbent *float64       // the AC objective of Outcome.Open, if that is feasible
	MPS       []byte         // only in the last report, if asked for
	Last      bool
	Error     string
}

func search(ctx context.Context, physics model.Physics, p solver.Problem, s solver.Settings) (solver.Outcome, error) {
	library, err := highs.Load()
	if err != nil {
		return solver.Outcome{}, err
	}
	j := job{Library: library.Path, Network: p.Network, Gap: s.Gap, Threads: s.Threads, Model: model.Config{
		Physics: physics, Objective: p.Objective, Chains: s.Options.Text("formulation") == chainForm,
		Periods: s.Options.Int("periods"), Archive: s.Options.Text("export") != "",
	}}
	j.Model.Segments, _ = s.Options["segments"].(int)
	start := solver.Outcome{Open: p.Network.NearestRadial()}
	if name := s.Options.Text("start"); name != startNone {
		if start, err = runHeuristic(ctx, name, p, s); err != nil {
			return solver.Outcome{}, err
		}
		j.Start = start.Open
	}
	last, err := supervise(ctx, j, s.Observer)
	outcome := last.Outcome
	if outcome.Details == nil {
		outcome.Details = map[string]string{}
	}
	outcome.Details["formulation"], outcome.Details["highs_version"] = s.Options.Text("formulation"), library.Version
	outcome.Evaluations += start.Evaluations
	if outcome.Open == nil {
		outcome.Open = start.Open
	}
	if outcome.Stop == "" {
		outcome.Stop = solver.StopReason(ctx)
	}
	if err == nil && outcome.Infeasible && ctx.Err() == nil {
		err = findNearest(ctx, &outcome, p, s)
	}
	if path := s.Options.Text("export"); err == nil && path != "" {
		err = export(path, last.MPS, outcome.Details)
	}
	return outcome, err
}

// runHeuristic gives a heuristic at most half of the time that is left.
func runHeuristic(ctx context.Context, name string, p solver.Problem, s solver.Settings) (solver.Outcome, error) {
	method := heuristic.Memetic()
	if name == startSBEA {
		method = heuristic.SBEA()
	}
	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	settings, err := method.Prepare(p, solver.Settings{Seed: s.Seed, Threads: s.Threads, Observer: s.Observer})
	if err != nil {
		return solver.Outcome{}, err
	}
	outcome, err := method.Search(ctx, p, settings)
	if err != nil {
		err = fmt.Errorf("the start by %s failed: %w", name, err)
	}
	return outcome, err
}

// findNearest looks for the topology that breaks the limits the least, to name in the message
// of an infeasible problem. A proof often ends before it has seen any good one.
func findNearest(ctx context.Context, outcome *solver.Outcome, p solver.Problem, s solver.Settings) error {
	nearest, err := runHeuristic(ctx, startMemetic, p, s)
	if err != nil || nearest.Open == nil {
		return err
	}
	outcome.Open, outcome.Evaluations = nearest.Open, outcome.Evaluations+nearest.Evaluations
	return nil
}

// supervise runs a job, here or in a child process, and returns its last report. Once the context
// has ended it waits only briefly, whatever HiGHS is doing.
func supervise(ctx context.Context, j job, observer func(solver.Progress)) (report, error) {
	var mutex sync.Mutex
	var latest report
	receive := func(r report) {
		mutex.Lock()
		defer mutex.Unlock()
		latest = r
		observer(solver.Progress{Incumbent: r.Incumbent, Bound: r.Outcome.Bound})
	}
	abandon, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	wait := grace
	if j.Model.Archive {
		wait *= 20 // the export is worth waiting for
	}
	defer context.AfterFunc(ctx, func() { time.AfterFunc(wait, cancel) })()

	var err error
	if isolated.Load() {
		err = runInChild(ctx, abandon, j, receive)
	} else {
		done := make(chan struct{})
		go func() {
			defer close(done)
			j.run(ctx, receive)
		}()
		select {
		case <-done:
		case <-abandon.Done():
		}
	}
	mutex.Lock()
	defer mutex.Unlock()
	if err == nil && latest.Error != "" {
		err = errors.New(latest.Error)
	}
	return latest, err
}

func export(path string, mps []byte, details map[string]string) error {
	if mps == nil {
		details["export"] = "not written: the run ended before every block had its model"
		return nil
	}
	return atomicfile.Write(path, mps)
}
