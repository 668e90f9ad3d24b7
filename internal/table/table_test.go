package table_test

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"tieline/internal/table"
)

func Example() {
	t := table.Table{Title: "Cases", Columns: slices.Concat(table.Left("case"), table.Right("buses", "loss (kW)"))}
	t.Add("bus33", "33", "210.998")
	t.Add("bus1760", "1760", "2992.883")
	fmt.Print(t.Text())
	// Output:
	// Cases
	// case     buses  loss (kW)
	// -------  -----  ---------
	// bus33       33    210.998
	// bus1760   1760   2992.883
}

func TestNamesStayText(t *testing.T) {
	for _, c := range []struct {
		render     func(*table.Table) string
		name, want string
	}{
		{(*table.Table).Text, "a\x1b[2Jb\nc\u202e", "a\uFFFD[2Jb c\uFFFD"},
		{(*table.Table).Markdown, "<b>|*x* [a](b)", `| &lt;b>\|\*x\* [a\]\(b) |`},
		{(*table.Table).Markdown, "_a_ load_scale [1, 2]", `| \_a\_ load_scale [1, 2] |`},
		{(*table.Table).LaTeX, `\input{x} 5% a_b`, `\textbackslash{}input\{x\} 5\% a\_b \\`},
		{(*table.Table).CSV, "=1+1", "\n'=1+1\n"},
		{(*table.Table).CSV, "\t@A1", "\n' @A1\n"},
		{(*table.Table).CSV, "-1+1", "\n'-1+1\n"},
		{(*table.Table).CSV, "-1.5e-07", "\n-1.5e-07\n"},
	} {
		got := c.render(&table.Table{Columns: table.Left("name"), Rows: [][]string{{c.name}}})
		if !strings.Contains(got, c.want) {
			t.Errorf("%q is rendered as\n%s\nwithout %q", c.name, got, c.want)
		}
	}
}

func TestNoCellChangesTheShape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune("\n\r\x1b|\\\",=& a"))))
		tab := table.Table{Columns: table.Left("a", "b")}
		tab.Add("x", cell.Draw(t, "cell"))
		for _, out := range []string{tab.Text(), tab.Markdown()} {
			if strings.Count(out, "\n") != 3 || strings.ContainsFunc(strings.ReplaceAll(out, "\n", ""), unicode.IsControl) {
				t.Fatalf("not three clean lines: %q", out)
			}
		}
		if rows, err := csv.NewReader(strings.NewReader(tab.CSV())).ReadAll(); err != nil || len(rows) != 2 {
			t.Fatalf("CSV reads back as %q, %v", rows, err)
		}
	})
}
