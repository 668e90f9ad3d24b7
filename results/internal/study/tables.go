package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tieline/internal/table"
	"tieline/results"
	"tieline/results/internal/stats"
)

// notes collects the sentences below a table, each once, and only those that a row needs.
type notes []string

func (n *notes) when(needed bool, note string) {
	if needed && !slices.Contains(*n, note) {
		*n = append(*n, note)
	}
}

// dropIfEmpty removes the columns with these headings where no row fills them.
func dropIfEmpty(t *table.Table, heads ...string) {
	for _, head := range heads {
		i := slices.IndexFunc(t.Columns, func(c table.Column) bool { return c.Head == head })
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[i] != "" }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, i, i+1)
		for j, row := range t.Rows {
			t.Rows[j] = slices.Delete(row, i, i+1)
		}
	}
}

// setupName is empty where there is only one.
func (s *Study) setupName(setup *Setup) string {
	if len(s.Setups) == 1 {
		return ""
	}
	return setup.Name
}

// TimeTable has a row for each group in each setup.
func (s *Study) TimeTable() *table.Table {
	t := &table.Table{Title: "Time in seconds", Columns: slices.Concat(table.Left("case", "solver", "setup"),
		table.Right("runs", "median", "95% interval", "min–max", "ratio", "to best", "evaluations"), table.Left("notes"))}
	n := notes{"ratio: to the fastest median on the case, whatever its answer. to best: the expected time to reach the best known, " +
		"with misses, failures and time-outs counted in."}
	for x, ratio := range s.Timings {
		t.Add(x.Group.Of.Label, x.Group.Label, s.setupName(x.Setup), fmt.Sprint(len(x.Records)),
			atLeast(Digits(x.Median.Value, 3), x.AtLeast), span(x.Median.Lo, x.Median.Hi), span(x.Min, x.Max),
			atLeast(Times(ratio), x.AtLeast), Digits(x.Expected, 3), Digits(x.Evaluations, 1), x.notes(0))
		n.when(x.AtLeast, "≥: the time limit stopped runs that would have taken longer.")
		n.when(len(x.Records) < stats.MinSeeds, fmt.Sprintf("Rows with fewer than %d runs have too few seeds for an interval.", stats.MinSeeds))
	}
	for _, setup := range s.Setups {
		if p := setup.Provenance; len(s.Setups) > 1 {
			n = append(n, fmt.Sprintf("Setup %s: build %s on %s (%s); %s.", setup.Name, p.Build, List(setup.Hosts), p.Machine(), setup.Mode()))
		} else {
			n.when(p.Mode != results.Timed, "These runs were not timed alone: "+setup.Mode()+".")
		}
	}
	dropIfEmpty(t, "setup", "notes")
	t.Notes = n
	return t
}

// QualityTable has a row for each group.
func (s *Study) QualityTable() *table.Table {
	t := &table.Table{Columns: slices.Concat(table.Left("case", "solver"),
		table.Right("initial", "best", "median", "worst", "reduction", "reached (95%)", "known gap", "certified gap"), table.Left("notes"))}
	n := notes{"reached: the seeds that found the best known, with Wilson's interval. The reduction and both gaps are the median's: " +
		"known gap to the best known answer, certified gap to the best bound that any run proved for the same problem."}
	n.when(s.Shared != "", "Every case has "+s.Shared+".")
	var quantities notes
	for _, g := range s.Groups() {
		p, reached := g.Of, blank
		gap := Percent(p.KnownGap(g.Median.Value))
		if !math.IsNaN(g.Share.Value) {
			reached = fmt.Sprintf("%d/%d (%.0f–%.0f%%)", g.Reached, len(g.Records), math.Floor(100*g.Share.Lo), math.Ceil(100*g.Share.Hi))
		}
		if len(g.Records) == 0 {
			gap = blank
		} else if !p.OnRecord() && gap != blank {
			gap += "*"
			n.when(true, "*: no best value is on record for this problem, so the best of these runs stands in.")
		}
		t.Add(p.Label, g.Label, Figure(p.Initial), Figure(g.Best), Figure(g.Median.Value), Figure(g.Worst),
			Percent(p.Reduction(g.Median.Value)), reached, gap, Percent(p.CertifiedGap(g.Median.Value)), g.notes(g.Missing))
		n.when(math.IsInf(g.Worst, 1), "none: a run without a feasible answer, which ranks below every answer.")
		quantities.when(true, p.Quantity())
	}
	dropIfEmpty(t, "notes")
	t.Title, t.Notes = "Quality: "+strings.Join(quantities, "; "), n
	return t
}

// ProblemTable gives the values that the gaps refer to.
func (s *Study) ProblemTable() *table.Table {
	t := &table.Table{Title: "Cases", Columns: slices.Concat(table.Left("case", "objective"),
		table.Right("buses", "branches", "ties", "initial", "best known", "best found", "best bound"), table.Left("proved by"))}
	for _, p := range s.Problems {
		facts, found := p.Config.Facts, math.NaN()
		if p.Best != nil {
			found = *p.Best.Objective
		}
		t.Add(p.Label, p.Quantity(), fmt.Sprint(facts.Buses), fmt.Sprint(facts.Branches), fmt.Sprint(facts.Ties),
			Figure(p.Initial), Figure(Value(facts.BestKnown)), Figure(found), Figure(p.Bound), p.Prover)
	}
	dropIfEmpty(t, "proved by")
	return t
}

// SetupTable describes the builds and machines.
func (s *Study) SetupTable() *table.Table {
	t := &table.Table{Title: "Machine and build", Columns: slices.Concat(
		table.Left("setup", "machine", "host", "mode", "version", "commit", "build", "Go", "HiGHS"), table.Right("runs"))}
	for _, setup := range s.Setups {
		p := setup.Provenance
		t.Add(s.setupName(setup), p.Machine(), List(setup.Hosts), setup.Mode(), p.Version, p.Commit, p.Build, p.Go, List(setup.HiGHS), fmt.Sprint(setup.Runs))
	}
	dropIfEmpty(t, "setup", "commit", "HiGHS")
	return t
}

// ExceptionTable names each run that failed or that its time limit stopped.
func (s *Study) ExceptionTable() *table.Table {
	t := &table.Table{Title: "Runs that failed or hit their limit", Columns: slices.Concat(table.Left("case", "solver"),
		table.Right("seed", "seconds", "objective", "own gap", "model gap"), table.Left("stop", "message"))}
	for _, g := range s.Groups() {
		for _, r := range g.Records {
			if r.Failed() || Limited(r) {
				t.Add(g.Of.Label, g.Label, fmt.Sprint(r.Seed), Digits(r.Seconds, 3), Figure(Objective(r)),
					Percent(Value(r.Gap)), Percent(Value(r.ModelGap)), string(r.Stop), Shorten(r.Message, 200))
			}
		}
	}
	dropIfEmpty(t, "message")
	return t
}
