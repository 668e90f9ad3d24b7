package lp

import "slices"

// Share returns a part of the program, which knows its columns by their old names. It has the
// columns with a weight above 0, and the rows that have no others. Close it after use.
//
// Its costs are the weights times the costs that are left once the equations, times their
// multipliers from the last Approach, are taken off. That changes no solution's objective. So
// if each column's weights in several parts add up to 1, the parts' objectives add up to the
// program's, and so do lower bounds on them (Guignard and Kim, 1987). It overwrites the reduced
// costs, so BoundAtOne needs a new solve after it.
func (p *Program) Share(weight func(Column) float64) *Program {
	p.reduce(1, func(row int) float64 {
		if !p.rows[row].equation {
			return 0
		}
		return p.rows[row].multiplier
	})
	left := p.reduced
	for c, doubt := range p.doubt {
		left[p.One] -= doubt * max(-p.lower(c), p.upper[c])
	}
	part := &Program{One: p.One, library: p.library, simplex: p.library.NewSimplex(), costUnit: p.costUnit}
	part.places = make([]Column, len(p.variables))
	for c, v := range p.variables {
		if part.places[c] = None; weight(Column(c)) > 0 {
			v.cost = weight(Column(c)) * left[c] * p.costUnit / v.Unit
			part.places[c] = part.Add(v)
		}
	}
	for _, r := range p.rows {
		if !slices.ContainsFunc(r.terms, func(t Term) bool { return part.places[t.Column] == None }) {
			terms := slices.Clone(r.terms)
			for i := range terms {
				terms[i].Column = part.places[terms[i].Column]
			}
			part.rows = append(part.rows, row{terms: terms, equation: r.equation})
		}
	}
	return part
}

// place returns where a column is among the program's variables, or None.
func (p *Program) place(c Column) Column {
	if c == None || p.places == nil {
		return c
	}
	return p.places[c]
}
