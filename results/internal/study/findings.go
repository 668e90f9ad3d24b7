package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tieline/solver"
)

// rivalsNamed is the most rivals that a finding describes one by one.
const rivalsNamed = 3

// Finding says in words what one problem's runs show.
type Finding struct {
	Case   string
	Leader string // empty without an answer
	Sure   bool   // the leader beat every rival in a rank test
	Claim  string // who was best, and how sure that is
	Detail string // by how much, and what is proved
}

// Finding claims a winner only if it beat every rival significantly.
func (r *Ranking) Finding() Finding {
	p := r.Problem
	f := Finding{Case: p.Label}
	if len(r.Order) == 0 {
		f.Claim = "No run is done yet."
		return f
	}
	leader := r.Order[0]
	if !finite(leader.Best) {
		f.Claim = r.withoutAnswer()
		return f
	}
	var undecided, sentences []string
	tooFew := true
	for i, d := range r.Duels[:len(r.Order)-1] {
		if !d.Decided() {
			undecided, tooFew = append(undecided, d.Second.Label), tooFew && d.TooFew
		}
		if i < rivalsNamed {
			sentences = append(sentences, d.sentence())
		}
	}
	f.Leader, f.Sure = leader.Label, len(r.Order) > 1 && len(undecided) == 0
	switch {
	case len(r.Order) == 1:
		f.Claim = "Only " + leader.Label + " ran."
	case f.Sure:
		f.Claim = leader.Label + " is best."
	case tooFew:
		f.Claim = fmt.Sprintf("%s leads, but the seeds are too few to tell it from %s.", leader.Label, List(undecided))
	default:
		f.Claim = fmt.Sprintf("%s leads, but the tests do not tell it from %s.", leader.Label, List(undecided))
	}
	f.Detail = strings.Join(append(append([]string{leader.sentence()}, sentences...), p.proof()), " ")
	return f
}

func (r *Ranking) withoutAnswer() string {
	for _, g := range r.Order {
		if finite(g.Best) {
			return "Most runs found no feasible topology; " + g.Label + " found " + r.Problem.Amount(g.Best) + "."
		}
	}
	for _, g := range r.Order {
		if g.Infeasible > 0 {
			return g.Label + " proved that no topology is within the limits."
		}
	}
	return "No run found a feasible topology, and none proved that there is none."
}

func (g *Group) sentence() string {
	p, t := g.Of, g.Timings[0]
	if !finite(g.Median.Value) {
		return fmt.Sprintf("Half of its runs or more have no answer; its best is %s.", p.Amount(g.Best))
	}
	text := "Its median is " + p.Amount(g.Median.Value)
	if reduction := p.Reduction(g.Median.Value); reduction > Tolerance {
		text += ", " + Percent(reduction) + " below the initial state,"
	}
	target := "best known"
	if !p.OnRecord() {
		target = "best answer of any run"
	}
	return fmt.Sprintf("%s in %s s; it reached the %s in %d of %s.", text, atLeast(Digits(t.Median.Value, 3), t.AtLeast),
		target, g.Reached, Count(len(g.Records), "run"))
}

// sentence describes Second as seen from First.
func (d *Duel) sentence() string {
	p, rival := d.First.Of, d.Second
	var text string
	switch ours, theirs := p.level(d.First.Median.Value), p.level(rival.Median.Value); {
	case !finite(theirs):
		return fmt.Sprintf("%s has no answer in half of its runs or more%s.", rival.Label, d.Quality.clause())
	case theirs > ours:
		text = fmt.Sprintf("ends %s higher%s", Percent((theirs-ours)/math.Abs(ours)), d.Quality.clause())
	case d.Quality.Superiority == 0.5:
		text = "finds answers as good"
	default:
		text = fmt.Sprintf("has the same median, with %d of %d at the best%s", rival.Reached, len(rival.Records), d.Quality.clause())
	}
	if finite(d.Speed) {
		text += fmt.Sprintf(" in %s the time%s", Times(d.Speed), d.Time.clause())
	}
	if rival.Limited > 0 {
		text += fmt.Sprintf(", with %s at the time limit", Count(rival.Limited, "run"))
	}
	return rival.Label + " " + text + "."
}

func (t Test) clause() string {
	switch {
	case math.IsNaN(t.P):
		return " (not tested)"
	case t.P < 0.001:
		return " (p < 0.001)"
	case t.Won() || t.Lost():
		return " (p = " + PValue(t.P) + ")"
	}
	return " (not significant)"
}

func (p *Problem) proof() string {
	switch gap := p.CertifiedGap(*p.Best.Objective); {
	case math.IsNaN(gap):
		return "No run proved a bound."
	case gap <= solver.OptimalGap:
		return fmt.Sprintf("%s proved %s optimal, to within 0.01%%.", p.Prover, p.Amount(*p.Best.Objective))
	default:
		return fmt.Sprintf("By the bound of %s, the best answer is within %s of the optimum.", p.Prover, Percent(gap))
	}
}

// Headline sums up the findings in one sentence, if solvers met on several problems.
func Headline(rankings []*Ranking) string {
	var leaders, parts []string
	led, won, contests := map[string]int{}, map[string]int{}, 0
	for _, r := range rankings {
		f := r.Finding()
		if f.Leader == "" || len(r.Order) < 2 {
			continue
		}
		if contests++; led[f.Leader] == 0 {
			leaders = append(leaders, f.Leader)
		}
		if led[f.Leader]++; f.Sure {
			won[f.Leader]++
		}
	}
	if contests < 2 {
		return ""
	}
	slices.SortStableFunc(leaders, func(a, b string) int { return led[b] - led[a] })
	for _, leader := range leaders {
		sure := fmt.Sprintf("significantly on %d", won[leader])
		if won[leader] == 0 {
			sure = "not significantly"
		}
		parts = append(parts, fmt.Sprintf("%s leads on %s (%s)", leader, Count(led[leader], "case"), sure))
	}
	return "Ranked by answer and then by time, " + List(parts) + "."
}
