package tree

import "math"

const (
	// interiorRows is the size, for each period, from which interior points beat the simplex method at the root.
	interiorRows = 2500
	// Each round is solved to a twentieth of what the last one gained, within these fractions.
	firstAccuracy = 0.03
	lastAccuracy  = 3e-5
	accuracyRatio = 20
)

// approach does the root's first rounds of cuts at interior points, each a little nearer to optimal.
func (s *search) approach(root *node) error {
	accuracy := firstAccuracy
	for round := 1; ; round++ {
		result, err := s.model.Approach(accuracy, s.Pause)
		gain := (result.Bound - root.bound) / math.Abs(result.Bound)
		root.bound = max(root.bound, result.Bound)
		s.raise(root.bound)
		if err != nil || !result.Solved {
			return err
		}
		if err := s.offer(s.model.Round()); err != nil {
			return err
		}
		stalled := gain < 5*lastAccuracy && accuracy == lastAccuracy
		if stalled || round == maxRounds || root.bound >= s.cutoff() || s.satisfied() {
			break
		}
		s.model.Purge(1)
		s.model.Separate(accuracy * math.Abs(root.bound))
		accuracy = max(lastAccuracy, min(accuracy, max(gain/accuracyRatio, accuracy/10)))
	}
	s.model.Purge(0)
	if (s.Start == nil || math.IsInf(s.status.Objective, 1)) && !s.met() {
		if err := s.dive(root.bound); err != nil || s.met() {
			return err
		}
		if !s.seen[key(s.model.Round())].feasible && s.model.Guard() { // the limits matter here
			s.model.Restrict(s.allowed)
			return s.approach(root)
		}
		if result, err := s.model.Approach(lastAccuracy, s.Pause); err != nil || !result.Solved {
			return err
		}
		s.model.Purge(0)
	}
	return s.boundByRegions(root)
}
