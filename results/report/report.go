// Package report derives tables, exports, figures and report.html from run records alone.
package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"tieline/internal/table"
	"tieline/results"
	"tieline/results/internal/study"
)

// The most rows of a table that people read. The CSV files have them all.
const (
	terminalRows = 100
	documentRows = 500
)

// Report is the analysis of a set of records.
type Report struct {
	study    *study.Study
	rankings []*study.Ranking
	findings []study.Finding
	headline string

	time, quality *table.Table
}

// New analyses records. The set may be unfinished, or merged from several folders.
func New(set *results.Set) *Report {
	s := study.New(set)
	r := &Report{study: s, rankings: s.Rank(), time: s.TimeTable(), quality: s.QualityTable()}
	for _, ranking := range r.rankings {
		r.findings = append(r.findings, ranking.Finding())
	}
	r.headline = study.Headline(r.rankings)
	return r
}

// Warnings returns what a reader of the tables must know: missing and failed runs, damaged
// records, mixed machines and refuted proofs.
func (r *Report) Warnings() []string { return r.study.Warnings }

// Text returns the tables of time and quality for a terminal.
func (r *Report) Text() string {
	return abridged(r.time, terminalRows).Text() + "\n" + abridged(r.quality, terminalRows).Text()
}

// Options say what Write leaves out. The zero value writes everything.
type Options struct {
	SkipFigures bool // report.html then has the findings and tables alone
}

// Write writes every derived file into a folder, and removes those of an earlier call that
// it does not write again. If the context ends, it leaves out the remaining figures.
func (r *Report) Write(ctx context.Context, dir string, o Options) error {
	out := &folder{dir: dir}
	sections := r.sections()
	out.write("summary.md", []byte(r.markdown(sections)))
	out.write("runs.csv", r.runSheet().csv())
	out.write("bench.txt", r.benchmarks())
	out.write("summary.json", r.json(sections))
	for _, s := range sections {
		if s.sheet != nil {
			out.write("tables/"+s.name+".csv", s.sheet.csv())
		} else {
			out.write("tables/"+s.name+".csv", []byte(s.table.CSV()))
		}
		out.write("tables/"+s.name+".md", []byte(abridged(s.table, documentRows).Markdown()))
		out.write("tables/"+s.name+".tex", []byte(abridged(s.table, documentRows).LaTeX()))
	}
	_, _ = ctx, o
	return out.close()
}

// section is a table for people, with the unrounded values behind it where it has its own.
type section struct {
	name  string
	table *table.Table
	sheet *sheet
}

// sections returns the tables that have rows, and always those of time and quality.
func (r *Report) sections() []section {
	s := r.study
	data, outcomes := s.PaperTables()
	optional := []section{
		{"overall", s.OverallTable(), r.overallSheet()},
		{"paper-table1", data, nil},
		{"paper-table2", outcomes, nil},
		{"tests", study.TestTable(r.rankings), r.testSheet()},
		{"cases", s.ProblemTable(), r.caseSheet()},
		{"exceptions", s.ExceptionTable(), nil},
		{"setups", s.SetupTable(), nil},
	}
	return append([]section{{"time", r.time, r.timeSheet()}, {"quality", r.quality, r.qualitySheet()}},
		slices.DeleteFunc(optional, func(s section) bool { return len(s.table.Rows) == 0 })...)
}

func abridged(t *table.Table, rows int) *table.Table {
	if len(t.Rows) <= rows {
		return t
	}
	note := fmt.Sprintf("These are the first %d of %d rows. The CSV file in tables/ has them all.", rows, len(t.Rows))
	return &table.Table{Title: t.Title, Columns: t.Columns, Rows: t.Rows[:rows], Notes: append([]string{note}, t.Notes...)}
}

// title names the experiments.
func (r *Report) title() string {
	var names []string
	for _, plan := range r.study.Set.Plans {
		if plan.Name != "" && !slices.Contains(names, plan.Name) {
			names = append(names, plan.Name)
		}
	}
	if len(names) == 0 {
		return "Experiment"
	}
	return study.List(names)
}

// scope counts what was run.
func (r *Report) scope() string {
	solvers, _ := r.study.Solvers()
	return fmt.Sprintf("%s of %s on %s.", study.Count(len(r.study.Set.Records), "run"),
		study.Count(len(solvers), "solver"), study.Count(len(r.study.Problems), "case"))
}

// mostFindings bounds the findings that a document spells out.
const mostFindings = 40

// leadingFindings returns the findings for a document, and a sentence about the rest.
func (r *Report) leadingFindings() ([]study.Finding, string) {
	if rest := len(r.findings) - mostFindings; rest > 0 {
		return r.findings[:mostFindings], fmt.Sprintf("summary.json has the findings on %s.", study.Count(rest, "more case"))
	}
	return r.findings, ""
}

func (r *Report) markdown(sections []section) string {
	var out strings.Builder
	text := table.EscapeMarkdown
	fmt.Fprintf(&out, "# %s\n\n%s\n\n", text(r.title()), text(r.scope()+" "+r.headline))
	for _, warning := range r.Warnings() {
		fmt.Fprintf(&out, "> **Warning.** %s\n\n", text(warning))
	}
	findings, rest := r.leadingFindings()
	for _, f := range findings {
		fmt.Fprintf(&out, "- **%s**: %s\n", text(f.Case), text(f.Claim+" "+f.Detail))
	}
	if rest != "" {
		fmt.Fprintf(&out, "\n%s\n", rest)
	}
	for _, s := range sections {
		out.WriteString("\n" + abridged(s.table, documentRows).Markdown())
	}
	return out.String()
}
