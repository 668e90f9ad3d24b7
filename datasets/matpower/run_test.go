package matpower

import (
	"fmt"
	"strings"
	"testing"
)

func TestExpressionsMeanWhatTheyDoInMATLAB(t *testing.T) {
	for text, want := range map[string]string{
		"x = [1 -2]":                          "1x2 [1 -2]",
		"x = [1 - 2, 1-2 +3]":                 "1x3 [-1 -1 3]",
		"x = [1 -2*3 4 /2 (1 -3)]":            "1x4 [1 -6 2 -2]",
		"a = 2; x = [a (3) a(1) -a]":          "1x4 [2 3 2 -2]",
		"x = [-2^2 2^-1 2^3^2 -2 ^2]":         "1x4 [-4 0.5 64 -4]",
		"x = [1.e1 1d1 .5 2. 2.^2 1./4]":      "1x6 [10 10 0.5 2 4 0.25]",
		"x = [1 ... more\n 2 % a ] b\n 3,4;]": "2x2 [1 2 3 4]",
		"x = [1 2;3 4]'":                      "2x2 [1 3 2 4]",
		"x = [[1;2] [3;4]; 5:6]":              "3x2 [1 3 2 4 5 6]",
		"x = [sqrt(9) sin(acos(0)) -Inf]":     "1x3 [3 1 -Inf]",
		"x = 10:-4:1":                         "1x3 [10 6 2]",

		"x = 1\n%{\nx = 2\n %{\n %}\nx = 3\n%}\n%{ no block": "1x1 [1]",
		"x = 1; return; x = 2":                               "1x1 [1]",

		"x = [1 2;3 4]; y = x; y(1,1) = 9":                   "2x2 [1 2 3 4]",
		"x = [1 2;3 4]; x(:, [2 1]) = x":                     "2x2 [2 1 4 3]",
		"x = [1 2;3 4]; x(end+1, :) = [5 6]; x(2:end,1) = 0": "3x2 [1 2 0 4 0 6]",
		"x = [1 2;3 4] .* [10;100]":                          "2x2 [10 20 300 400]",
		"a = [5 6 7]; x = a(2) * ones(size(a,1), 2)":         "1x2 [6 6]",
		"[~, B, C] = idx_brch; x = [B C]":                    "1x2 [2 3]",
		"define_constants\nx = [PD BR_STATUS ANGMIN VG]":     "1x4 [3 11 12 6]",
	} {
		m, failed := run(text)
		if failed != nil {
			t.Errorf("%q: %v", text, *failed)
		} else if x := m.variables["x"]; fmt.Sprintf("%dx%d %v", x.rows, x.columns, x.numbers) != want {
			t.Errorf("%q gives %v, want %s", text, *x, want)
		}
	}
}

func TestWhatCannotBeEvaluatedIsAnErrorWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"for i = 1:2\nend":          "cannot evaluate",
		"if x\nend":                 "cannot evaluate",
		"x = scale_load(2, x)":      `"scale_load"`,
		"convert_units":             `"convert_units"`,
		"x(x(:,1) > 1, 1) = 0":      "expected",
		"x(1, :) = []":              "cannot assign",
		"x = x * x":                 "between matrices",
		"x = x(3, 1)":               "outside",
		"x = sqrt(-1)":              "not a real number",
		"x = [1 2i]":                "not a real number",
		"x = [1 2; 3]":              "has 1 columns",
		"x = [1 2 0,5 0,25]":        "decimal commas",
		"x = [1 2\n3 4":             "never closed",
		"x = 'a' + 1":               "text",
		"x = zeros(1e6, 1e6)":       "limit",
		"x = 1:1e9":                 "limit",
		"end, x = 1":                "nothing after",
		"function y = other\ny = 1": "cannot evaluate",

		"x = " + strings.Repeat("(", 1e5): "nested deeper",
	} {
		if _, failed := run("x = [1 2; 3 4];\n" + text); failed == nil || failed.line != 2 || !strings.Contains(failed.cause, want) {
			t.Errorf("%.30q: want %q on line 2, got %v", text, want, failed)
		}
	}
}
