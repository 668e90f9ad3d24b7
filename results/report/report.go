// Package report derives tables, exports, figures and report.html from run records alone.
package report

import (
	"context"
	"errors"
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
	solvers  []string // their labels

	time, quality *table.Table
}

// New analyses records. The set may be unfinished, or merged from several folders.
func New(set *results.Set) *Report {
	s := study.New(set)
	r := &Report{study: s, rankings: s.Rank(), time: s.TimeTable(), quality: s.QualityTable()}
	for _, ranking := range r.rankings {
		r.findings = append(r.findings, ranking.Finding())
	}
	r.solvers, _ = s.Solvers()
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
	p := r.page(sections)
	var drawErr error
	if !o.SkipFigures {
		p.Chapters, drawErr = r.chapters(ctx, out)
	}
	if o.SkipFigures || ctx.Err() != nil {
		p.Notes = append(p.Notes, "Figures were left out. `tieline report` draws them.")
	}
	html, err := p.render()
	if err != nil {
		return err
	}
	out.write("report.html", html)
	return errors.Join(drawErr, out.close())
}

// page holds all of report.html but the figures.
func (r *Report) page(sections []section) *page {
	p := &page{Title: r.title(), Lead: r.scope() + " " + r.headline, Warnings: r.Warnings()}
	var rest string
	if p.Findings, rest = r.leadingFindings(); rest != "" {
		p.Notes = append(p.Notes, rest)
	}
	for _, s := range sections {
		if t := abridged(s.table, documentRows); s.appendix {
			p.Appendix = append(p.Appendix, t)
		} else {
			p.Tables = append(p.Tables, t)
		}
	}
	for _, plan := range r.study.Set.Plans {
		p.Specs = append(p.Specs, &results.Plan{File: plan.File, Spec: study.Shorten(plan.Spec, 50_000)})
	}
	return p
}

// section is a table for people, with the unrounded values behind it where it has its own.
type section struct {
	name     string
	table    *table.Table
	sheet    *sheet
	appendix bool // it follows the figures
}

// sections returns the tables that have rows, and always those of time and quality.
func (r *Report) sections() []section {
	s := r.study
	data, outcomes := s.PaperTables()
	optional := []section{
		{"overall", s.OverallTable(), r.overallSheet(), false},
		{"paper-table1", data, nil, false},
		{"paper-table2", outcomes, nil, false},
		{"tests", study.TestTable(r.rankings), r.testSheet(), true},
		{"cases", s.ProblemTable(), r.caseSheet(), true},
		{"exceptions", s.ExceptionTable(), nil, true},
		{"setups", s.SetupTable(), nil, true},
	}
	return append([]section{{"time", r.time, r.timeSheet(), false}, {"quality", r.quality, r.qualitySheet(), false}},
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
	return fmt.Sprintf("%s of %s on %s.", study.Count(len(r.study.Set.Records), "run"),
		study.Count(len(r.solvers), "solver"), study.Count(len(r.study.Problems), "case"))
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
