package main

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"

	"tieline/datasets/native"
	"tieline/grid"
)

//go:embed yardstick.py
var yardstickScript string

const batchSize = 24

// yardstick is power-grid-model in a child process, loaded with a batch of topologies.
type yardstick struct {
	topologies [][]int
	method     string
	child      *exec.Cmd
	requests   io.WriteCloser
	answers    *json.Decoder
}

// startYardstick also checks that both programs give the same losses.
func startYardstick(ctx context.Context, n *grid.Network, e *grid.Evaluator) (*yardstick, error) {
	data, err := native.Write(n)
	if err != nil {
		return nil, err
	}
	file, err := os.CreateTemp("", "tieline-bench-*.json")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	if _, err := file.Write(data); errors.Join(err, file.Close()) != nil {
		return nil, fmt.Errorf("cannot write %s", file.Name())
	}
	y := &yardstick{topologies: randomWalk(n, e)}
	y.child = exec.CommandContext(ctx, cmp.Or(os.Getenv("TIELINE_PYTHON"), "python3"), "-c", yardstickScript)
	y.child.Stderr = os.Stderr
	if y.requests, err = y.child.StdinPipe(); err != nil {
		return nil, err
	}
	answers, err := y.child.StdoutPipe()
	if err != nil {
		return nil, err
	}
	y.answers = json.NewDecoder(answers)
	if err := y.child.Start(); err != nil {
		return nil, err
	}
	var ready struct {
		Method string
		Losses []float64
	}
	if err := y.ask(map[string]any{"case": file.Name(), "topologies": y.topologies}, &ready); err != nil {
		return nil, err
	}
	for i, open := range y.topologies {
		if score, _ := e.Evaluate(open); math.Abs(score.LossKW-ready.Losses[i]) > 1e-6*score.LossKW {
			return nil, fmt.Errorf("%s: tieline finds %v kW and power-grid-model %v", n.Name, score.LossKW, ready.Losses[i])
		}
	}
	y.method = ready.Method
	return y, nil
}

func (y *yardstick) ask(request, answer any) error {
	err := json.NewEncoder(y.requests).Encode(request)
	if err == nil {
		err = y.answers.Decode(answer)
	}
	if err != nil {
		return fmt.Errorf("power-grid-model did not answer (`make bench` installs it): %w", err)
	}
	return nil
}

// seconds times the batch once, and returns the time for one topology: U.
func (y *yardstick) seconds() (float64, error) {
	var answer struct{ Seconds float64 }
	err := y.ask(nil, &answer)
	return answer.Seconds, err
}

func (y *yardstick) close() error { return errors.Join(y.requests.Close(), y.child.Wait()) }

// randomWalk returns feasible topologies, each one random exchange from the one before,
// starting at the initial one.
func randomWalk(n *grid.Network, e *grid.Evaluator) (topologies [][]int) {
	rng := rand.New(rand.NewPCG(1, 1))
	for open := n.InitialOpen(); len(topologies) < batchSize; {
		next := slices.Clone(open)
		next[rng.IntN(len(next))] = rng.IntN(len(n.Branches))
		if score, err := e.Evaluate(next); err == nil && score.Feasible() && !slices.Equal(next, open) {
			open, topologies = next, append(topologies, next)
		}
	}
	return topologies
}
