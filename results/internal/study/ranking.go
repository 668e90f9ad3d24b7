package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"tieline/internal/table"
	"tieline/results"
	"tieline/results/internal/stats"
)

// allPairsUpTo is the most groups of one problem that are tested pair by pair. In a larger
// sweep only the leader meets the rest, under the correction for all pairs.
const allPairsUpTo = 10

// Ranking orders the groups of one problem, and tests their differences.
type Ranking struct {
	Problem *Problem
	Order   []*Group // those with runs: by median answer, share reached, worst answer, then time
	Duels   []Duel   // the leader's come first, in the order of its rivals
}

// Duel compares a group with one that ranks below it.
type Duel struct {
	First, Second *Group
	Quality, Time Test
	Speed         float64 // Second's median time over First's; NaN across setups
	// TooFew says that not even samples without overlap would be significant.
	TooFew bool
}

// Test is a rank test. Both values are NaN if it was not made.
type Test struct {
	P           float64 // with Holm's correction over all tests of the problem
	Superiority float64 // the chance that a run of First beats a run of Second
}

// Won reports whether First is significantly better.
func (t Test) Won() bool { return t.P <= stats.Alpha && t.Superiority > 0.5 }

// Lost reports whether Second is significantly better.
func (t Test) Lost() bool { return t.P <= stats.Alpha && t.Superiority < 0.5 }

// Decided reports whether First has better answers, or is faster with answers no worse.
func (d *Duel) Decided() bool { return d.Quality.Won() || d.Time.Won() && d.Quality.Superiority >= 0.5 }

// Rank ranks the groups of each problem.
func (s *Study) Rank() []*Ranking {
	rankings := make([]*Ranking, len(s.Problems))
	for i, p := range s.Problems {
		rankings[i] = rank(p)
	}
	return rankings
}

func rank(p *Problem) *Ranking {
	r := &Ranking{Problem: p, Order: slices.DeleteFunc(slices.Clone(p.Groups), func(g *Group) bool { return len(g.Records) == 0 })}
	slices.SortStableFunc(r.Order, func(a, b *Group) int {
		return cmp.Or(cmp.Compare(p.level(a.Median.Value), p.level(b.Median.Value)), cmp.Compare(b.Share.Value, a.Share.Value),
			cmp.Compare(p.level(a.Worst), p.level(b.Worst)), cmp.Compare(a.Timings[0].Median.Value, b.Timings[0].Median.Value))
	})
	n := len(r.Order)
	family := n * (n - 1) // two tests for each pair
	for i, first := range r.Order {
		if i > 0 && n > allPairsUpTo {
			break
		}
		for _, second := range r.Order[i+1:] {
			r.Duels = append(r.Duels, duel(first, second, family))
		}
	}
	var tests []*Test
	var raw []float64
	for i := range r.Duels {
		for _, t := range []*Test{&r.Duels[i].Quality, &r.Duels[i].Time} {
			if !math.IsNaN(t.P) {
				tests, raw = append(tests, t), append(raw, t.P)
			}
		}
	}
	for i, adjusted := range stats.Holm(raw, family) {
		tests[i].P = adjusted
	}
	return r
}

// level rounds an objective, so that topologies of equal loss tie.
func (p *Problem) level(objective float64) float64 {
	if p.Reaches(objective) {
		return p.Reference
	}
	return float64(float32(objective))
}

func duel(first, second *Group, family int) Duel {
	levels := func(g *Group) []float64 {
		return collect(g.Records, func(r *results.Record) float64 { return g.Of.level(Objective(r)) })
	}
	test := func(a, b []float64) Test { return Test{stats.RankTest(a, b), stats.Superiority(a, b)} }
	d := Duel{
		First: first, Second: second, Quality: test(levels(first), levels(second)),
		Time: Test{math.NaN(), math.NaN()}, Speed: math.NaN(),
		TooFew: float64(family)*stats.LeastP(len(first.Records), len(second.Records)) > stats.Alpha,
	}
	for _, a := range first.Timings {
		if b := second.TimingIn(a.Setup); b != nil {
			d.Speed = b.Median.Value / a.Median.Value
			if a.Setup.Provenance.Mode == results.Timed {
				d.Time = test(a.seconds(), b.seconds())
			}
			break
		}
	}
	return d
}

// Verdict says in a few words what the tests allow.
func (d *Duel) Verdict() string {
	switch {
	case d.Quality.Won() && d.Time.Won():
		return "better and faster"
	case d.Quality.Won() && d.Time.Lost():
		return "better, but slower"
	case d.Quality.Won():
		return "better"
	case d.Quality.Lost():
		return "worse"
	case d.Time.Won():
		return "faster"
	case d.Time.Lost():
		return "slower"
	case d.TooFew:
		return "too few seeds"
	}
	return "no difference shown"
}

// TestTable shows the duels of all rankings.
func TestTable(rankings []*Ranking) *table.Table {
	t := &table.Table{Title: "Rank tests", Columns: slices.Concat(table.Left("case", "solver", "against"),
		table.Right("runs", "better in", "p (answers)", "speed", "p (time)"), table.Left("verdict"))}
	n := notes{"Two-sided Mann-Whitney tests, with Holm's correction over all tests of a case. better in: the share of pairs of runs " +
		"in which the solver has the better answer, a tie counting half. speed: the other's median time over the solver's."}
	for _, r := range rankings {
		for _, d := range r.Duels {
			t.Add(r.Problem.Label, d.First.Label, d.Second.Label, fmt.Sprintf("%d+%d", len(d.First.Records), len(d.Second.Records)),
				fmt.Sprintf("%.0f%%", 100*d.Quality.Superiority), PValue(d.Quality.P), Times(d.Speed), PValue(d.Time.P), d.Verdict())
			n.when(math.IsNaN(d.Time.P), "Times are tested only between runs that were timed alone in one setup.")
		}
		n.when(len(r.Order) > allPairsUpTo, fmt.Sprintf("Among more than %d solvers, only the leader is tested against the rest.", allPairsUpTo))
	}
	t.Notes = n
	return t
}
