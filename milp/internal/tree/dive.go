package tree

import (
	"cmp"
	"math"
	"slices"

	"tieline/milp/internal/model"
)

const (
	// decided is the weight at which a chain counts as being in a course.
	decided = 0.98
	// diveShare is the part of the undecided chains that each step of a dive settles.
	diveShare    = 0.3
	diveAccuracy = 1e-3
)

// course is what a chain does, whichever of its switches is open: it feeds one end, the other,
// or neither.
type course struct {
	all, kept model.Span
	weight    float64 // of the kept states, in the last solution
}

// dive looks for a good topology in a large block, whose tree would take too long to reach one.
// It settles the clearest chains as the rounded solution has them, and solves again. That leaves
// the model with another solution than the root's.
func (s *search) dive(bound float64) error {
	defer s.model.Restrict(s.allowed)
	allowed := slices.Clone(s.allowed)
	for {
		open := s.model.Round()
		if err := s.offer(open); err != nil {
			return err
		}
		courses := s.courses(s.model.Confine(open))
		firm := slices.IndexFunc(courses, func(c course) bool { return c.weight < decided })
		if firm < 0 || s.satisfied() {
			return nil
		}
		for _, c := range courses[:firm+int(math.Ceil(diveShare*float64(len(courses)-firm)))] {
			clear(allowed[c.all.First:c.kept.First])
			clear(allowed[c.kept.End:c.all.End])
		}
		s.model.Separate(diveAccuracy * math.Abs(bound))
		s.model.Restrict(allowed)
		if result, err := s.model.Approach(diveAccuracy, s.Pause); err != nil || !result.Solved {
			return err
		}
	}
}

// courses returns each chain's course in a topology, those that the last solution has most of first.
func (s *search) courses(chosen []bool) (courses []course) {
	for _, span := range s.spans {
		c := course{all: span, kept: model.Span{First: span.First + 1, End: span.End - 1}}
		for _, closed := range [2]int{span.First, span.End - 1} {
			if chosen[closed] {
				c.kept = model.Span{First: closed, End: closed + 1}
			}
		}
		for state := c.kept.First; state < c.kept.End; state++ {
			c.weight += s.model.Weight(state)
		}
		courses = append(courses, c)
	}
	slices.SortStableFunc(courses, func(a, b course) int { return cmp.Compare(b.weight, a.weight) })
	return courses
}
