package tree

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"tieline/milp/internal/model"
)

// verdict is what is known of a topology.
type verdict struct {
	feasible  bool
	objective float64 // AC
	valued    bool    // it has had its chance to become the incumbent
}

// key identifies a topology by its ascending open branches.
func key(open []int) string {
	var text []byte
	for _, branch := range open {
		text = binary.AppendUvarint(text, uint64(branch))
	}
	sum := sha256.Sum256(text)
	return string(sum[:16])
}

// switched returns a topology as the model gives them: the open branches with a switch, ascending.
func (s *search) switched(open []int) []int {
	open = slices.DeleteFunc(append([]int{}, open...), func(branch int) bool { return s.Network.Branches[branch].Fixed })
	slices.Sort(open)
	return open
}

// evaluate runs the AC flow of a radial topology, once, and keeps the best.
func (s *search) evaluate(open []int) (verdict, error) {
	v, ok := s.seen[key(open)]
	if ok {
		return v, nil
	}
	score, err := s.evaluator.Evaluate(open)
	if err != nil {
		return v, err
	}
	if s.status.Evaluations++; s.status.Open == nil || score.Better(s.status.Score) {
		s.status.Open, s.status.Score = open, score
	}
	v = verdict{feasible: score.Feasible(), objective: score.Objective}
	s.seen[key(open)] = v
	return v, nil
}

// offer makes a radial topology the incumbent if it is within the limits and the model values
// it lower. nil is no topology.
func (s *search) offer(open []int) error {
	if open == nil {
		return nil
	}
	v, err := s.evaluate(open)
	if err != nil || v.valued {
		return err
	}
	value := v.objective
	switch {
	case !v.feasible:
		s.model.Exclude(open)
		value = math.Inf(1)
	case s.Model.Physics != model.Conic:
		if value, err = s.value(open); err != nil {
			return err
		}
	}
	v.valued = true
	s.seen[key(open)], s.status.Objective = v, min(s.status.Objective, value)
	return nil
}

// value returns the objective of a topology in a model without voltages, or +Inf if that is no
// lower than the best. It has a linear program of its own, so as not to disturb the search's.
func (s *search) value(open []int) (float64, error) {
	if s.judge == nil {
		config := s.Model
		config.Archive = false
		s.judge = model.New(s.library, s.Network, config, s.status.Score)
	}
	s.judge.Restrict(s.judge.Confine(open))
	for round := 0; ; round++ {
		s.judge.Purge(idleRoot)
		result, err := s.judge.Solve(s.status.Objective, s.Pause)
		if err != nil || result.Bound >= s.status.Objective {
			return math.Inf(1), err
		}
		if !result.Solved {
			return 0, errors.New("HiGHS cannot solve the linear program of a single topology")
		}
		cost := s.judge.Cost()
		if round == maxRounds || s.judge.Settled() || s.judge.Separate(precision*precision*cost) == 0 {
			return cost, nil
		}
	}
}
