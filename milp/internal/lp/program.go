// Package lp keeps a linear program that grows and shrinks by cuts, and solves it with HiGHS.
//
// Callers work in their own units: each column and row says what size counts as 1, and HiGHS
// sees the scaled program. No claim of HiGHS is taken on trust. Every bound is worked out here
// from its multipliers, and holds whatever they are (Neumaier and Shcherbina, 2004).
package lp

import (
	"math"
	"slices"

	"tieline/milp/internal/highs"
)

// Column identifies a variable.
type Column int32

// None stands for a variable that a model does not have. It is always 0.
const None Column = -1

// Variable describes a column. Its bounds must be finite.
type Variable struct {
	Lower, Upper float64
	Unit         float64 // a typical size
	Binary       bool    // only for export: the program is always solved as an LP

	cost float64
}

// Term is a column with its coefficient.
type Term struct {
	Column Column
	Factor float64
}

// Sum is a linear expression. A column may appear more than once.
type Sum []Term

// Plus returns the sum with one more term.
func (s Sum) Plus(factor float64, c Column) Sum {
	if c == None || factor == 0 {
		return s
	}
	return append(s, Term{c, factor})
}

// PlusSum returns the sum with a multiple of another added.
func (s Sum) PlusSum(factor float64, other Sum) Sum {
	for _, t := range other {
		s = s.Plus(factor*t.Factor, t.Column)
	}
	return s
}

// row is a scaled constraint: the sum is at least 0, or for an equation exactly 0.
type row struct {
	terms      Sum
	equation   bool
	multiplier float64 // in the last Approach
	lastUsed   int     // the solve in which a cut last had a multiplier
}

// Program is a linear program to minimise. It is not safe for concurrent use.
type Program struct {
	// One is a column fixed at 1, which carries every constant.
	One Column

	library   *highs.Library
	places    []Column // in a Share, where the whole program's columns are
	simplex   *highs.Simplex
	costUnit  float64
	variables []Variable
	upper     []float64 // the upper bounds in force, scaled
	rows      []row
	archive   []row // the rows that are not in force, if they are to be kept
	archiving bool

	sentColumns, sentRows int
	changed               []int32
	solves                int

	values, multipliers, reduced []float64 // scaled
	doubt                        []float64 // bounds the rounding error of reduced
	bound                        float64   // scaled; what reduced belongs to
}

// New returns an empty program whose objective has about the given unit. With archive set, it
// remembers for export the cuts that it drops. Close it after use.
func New(library *highs.Library, costUnit float64, archive bool) *Program {
	p := &Program{library: library, simplex: library.NewSimplex(), costUnit: costUnit, archiving: archive}
	p.One = p.Add(Variable{Lower: 1, Upper: 1, Unit: 1})
	return p
}

// Close frees HiGHS's copy. The program can still be written.
func (p *Program) Close() { p.simplex.Close() }

// Add appends a variable.
func (p *Program) Add(v Variable) Column {
	p.variables = append(p.variables, v)
	p.upper = append(p.upper, v.Upper/v.Unit)
	p.values = append(p.values, 0)
	return Column(len(p.variables) - 1)
}

// Charge adds a multiple of a sum to the objective, before the first solve with its columns.
func (p *Program) Charge(s Sum, factor float64) {
	for _, t := range s {
		p.variables[t.Column].cost += factor * t.Factor
	}
}

// Allow gives a column whose lower bound is 0 its own upper bound, or holds it at 0.
func (p *Program) Allow(c Column, allowed bool) {
	if c = p.place(c); c == None {
		return
	}
	upper := 0.0
	if allowed {
		upper = p.variables[c].Upper / p.variables[c].Unit
	}
	if upper != p.upper[c] {
		p.upper[c] = upper
		p.changed = append(p.changed, int32(c))
	}
}

// Equate requires a sum of about the given unit to be 0.
func (p *Program) Equate(s Sum, unit float64) {
	p.rows = append(p.rows, row{terms: p.scale(s, unit), equation: true})
}

// Cut requires a sum of about the given unit to be at least 0, until Purge finds it idle.
func (p *Program) Cut(s Sum, unit float64) {
	p.rows = append(p.rows, row{terms: p.scale(s, unit), lastUsed: p.solves})
}

// Remember notes a cut for export alone.
func (p *Program) Remember(s Sum, unit float64) {
	if p.archiving {
		p.archive = append(p.archive, row{terms: p.scale(s, unit)})
	}
}

// scale returns a scaled copy with each column once.
func (p *Program) scale(s Sum, unit float64) Sum {
	terms := slices.Clone(s)
	slices.SortStableFunc(terms, func(a, b Term) int { return int(a.Column - b.Column) })
	merged, largest := terms[:0], 0.0
	for _, t := range terms {
		t.Column = p.place(t.Column)
		t.Factor *= p.variables[t.Column].Unit / unit
		if last := len(merged) - 1; last >= 0 && merged[last].Column == t.Column {
			merged[last].Factor += t.Factor
		} else {
			merged = append(merged, t)
		}
		largest = max(largest, math.Abs(t.Factor))
	}
	const largestFactor = 1e3
	if largest > largestFactor {
		for i := range merged {
			merged[i].Factor *= largestFactor / largest
		}
	}
	return merged
}

// Value returns a column's value in the last solution.
func (p *Program) Value(c Column) float64 {
	if c = p.place(c); c == None {
		return 0
	}
	return p.values[c] * p.variables[c].Unit
}

// Evaluate returns a sum's value in the last solution.
func (p *Program) Evaluate(s Sum) (total float64) {
	for _, t := range s {
		total += t.Factor * p.Value(t.Column)
	}
	return total
}

// CostUnit returns the objective's unit.
func (p *Program) CostUnit() float64 { return p.costUnit }

// Rows returns the number of rows in force.
func (p *Program) Rows() int { return len(p.rows) }

// Purge drops the cuts that have had no multiplier in the last given number of solves, if
// there are enough to pay for a new factorisation.
func (p *Program) Purge(idle int) {
	var dropped []int32
	for i, r := range p.rows {
		if !r.equation && p.solves-r.lastUsed > idle {
			dropped = append(dropped, int32(i))
		}
	}
	if 20*len(dropped) <= len(p.rows) {
		return
	}
	if sent, _ := slices.BinarySearch(dropped, int32(p.sentRows)); sent > 0 {
		basis := p.simplex.Basis()
		dropped = slices.DeleteFunc(dropped[:sent], func(i int32) bool { return !basis.Slack(int(i)) })
		p.simplex.DeleteRows(dropped)
		p.sentRows -= len(dropped)
	}
	kept := p.rows[:0]
	for i, r := range p.rows {
		if len(dropped) == 0 || int(dropped[0]) != i {
			kept = append(kept, r)
			continue
		}
		if dropped = dropped[1:]; p.archiving {
			p.archive = append(p.archive, r)
		}
	}
	p.rows = kept
}

// send brings HiGHS's copy up to date.
func (p *Program) send() {
	var cost, lower, upper []float64
	for c := p.sentColumns; c < len(p.variables); c++ {
		cost, lower, upper = append(cost, p.cost(c)), append(lower, p.lower(c)), append(upper, p.upper[c])
	}
	if p.sentColumns = len(p.variables); cost != nil {
		p.simplex.AddColumns(cost, lower, upper)
	}
	if len(p.changed) > 0 {
		slices.Sort(p.changed)
		p.changed, lower, upper = slices.Compact(p.changed), lower[:0], upper[:0]
		for _, c := range p.changed {
			lower, upper = append(lower, p.lower(int(c))), append(upper, p.upper[c])
		}
		p.simplex.SetBounds(p.changed, lower, upper)
		p.changed = p.changed[:0]
	}
	var batch highs.Rows
	for _, r := range p.rows[p.sentRows:] {
		most := math.Inf(1)
		if r.equation {
			most = 0
		}
		batch.Lower, batch.Upper = append(batch.Lower, 0), append(batch.Upper, most)
		batch.Start = append(batch.Start, int32(len(batch.Index)))
		for _, t := range r.terms {
			batch.Index, batch.Value = append(batch.Index, int32(t.Column)), append(batch.Value, t.Factor)
		}
	}
	if p.sentRows = len(p.rows); batch.Start != nil {
		p.simplex.AddRows(&batch)
	}
}

func (p *Program) cost(c int) float64  { return p.variables[c].cost * p.variables[c].Unit / p.costUnit }
func (p *Program) lower(c int) float64 { return p.variables[c].Lower / p.variables[c].Unit }
