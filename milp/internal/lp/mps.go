package lp

import (
	"bytes"
	"fmt"
	"slices"
)

// MPS returns independent programs as one mixed-integer program in free MPS format, with
// their archived cuts and their columns' own bounds. The objective is in the caller's units.
// Column c of program b is named xb_c, or zb_c if it is binary.
func MPS(programs []*Program) []byte {
	var rows, columns, bounds bytes.Buffer
	for b, p := range programs {
		type entry struct {
			row    int
			factor float64
		}
		entries := make([][]entry, len(p.variables))
		for i, r := range slices.Concat(p.rows, p.archive) {
			kind := "G"
			if r.equation {
				kind = "E"
			}
			fmt.Fprintf(&rows, " %s r%d_%d\n", kind, b+1, i)
			for _, t := range r.terms {
				entries[t.Column] = append(entries[t.Column], entry{i, t.Factor})
			}
		}
		for c, v := range p.variables {
			name := fmt.Sprintf("x%d_%d", b+1, c)
			if v.Binary {
				name = "z" + name[1:]
				columns.WriteString("    MARKER 'MARKER' 'INTORG'\n")
			}
			fmt.Fprintf(&columns, "    %s objective %v\n", name, v.cost*v.Unit)
			for _, e := range entries[c] {
				fmt.Fprintf(&columns, "    %s r%d_%d %v\n", name, b+1, e.row, e.factor)
			}
			if v.Binary {
				columns.WriteString("    MARKER 'MARKER' 'INTEND'\n")
			}
			fmt.Fprintf(&bounds, " LO bounds %s %v\n UP bounds %s %v\n", name, v.Lower/v.Unit, name, v.Upper/v.Unit)
		}
	}
	return fmt.Appendf(nil, "NAME tieline\nROWS\n N objective\n%sCOLUMNS\n%sRHS\nBOUNDS\n%sENDATA\n", &rows, &columns, &bounds)
}
