package matpower

import (
	"math"
	"strings"

	"tieline/datasets/internal/intake"
)

var constants = map[string]float64{
	"pi": math.Pi, "Inf": math.Inf(1), "inf": math.Inf(1), "NaN": math.NaN(), "nan": math.NaN(),
	"eps": 0x1p-52, "true": 1, "false": 0,
}

var elementary = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "abs": math.Abs, "exp": math.Exp, "log": math.Log, "log10": math.Log10,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"round": math.Round, "floor": math.Floor, "ceil": math.Ceil,
}

// expression reads a sum or a range. From the loosest, MATLAB binds: ranges, sums, products,
// signs, and powers with transposes.
func (m *machine) expression() *value {
	if m.depth++; m.depth > maxDepth {
		m.fail("expressions are nested deeper than the limit of %d", maxDepth)
	}
	v := m.sum()
	if m.accept(":") {
		step, last := scalar(1), m.sum()
		if m.accept(":") {
			step, last = last, m.sum()
		}
		v = m.series(m.single(v), m.single(step), m.single(last))
	}
	m.depth--
	return v
}

// operator passes and returns the first of the operators that comes next, or "".
func (m *machine) operator(operators ...string) string {
	for _, operator := range operators {
		if m.accept(operator) {
			return operator
		}
	}
	return ""
}

// atElement reports whether a sign comes next that starts an element, as in [1 -2].
func (m *machine) atElement() bool {
	ahead := m.scanner
	if !m.inList || !ahead.skipBlanks() || ahead.peek(0) != '+' && ahead.peek(0) != '-' {
		return false
	}
	ahead.at++
	return !ahead.skipBlanks()
}

func (m *machine) sum() *value {
	v := m.product()
	for !m.atElement() {
		operator := m.operator("+", "-")
		if operator == "" {
			break
		}
		v = m.combine(operator, v, m.product())
	}
	return v
}

func (m *machine) product() *value {
	v := m.signed(m.power)
	for {
		operator := m.operator("*", "/", ".*", "./")
		if operator == "" {
			return v
		}
		v = m.combine(operator, v, m.signed(m.power))
	}
}

func (m *machine) signed(operand func() *value) *value {
	negative := false
	for sign := m.operator("+", "-"); sign != ""; sign = m.operator("+", "-") {
		negative = negative != (sign == "-")
	}
	if negative {
		return m.combine("*", scalar(-1), operand())
	}
	return operand()
}

func (m *machine) power() *value {
	v := m.primary()
	for {
		if m.peek(0) == '\'' || m.peek(0) == '.' && m.peek(1) == '\'' {
			m.operator("'", ".'")
			v = m.transpose(v)
		} else if operator := m.operator("^", ".^"); operator != "" {
			v = m.combine(operator, v, m.signed(m.primary))
		} else {
			return v
		}
	}
}

// within sets whether blanks separate elements, until the function it returns is called.
func (m *machine) within(list bool) (leave func()) {
	outer := m.inList
	m.inList = list
	return func() { m.inList = outer }
}

func (m *machine) primary() *value {
	m.skipBlanks()
	switch c := m.peek(0); {
	case m.atNumber():
		return scalar(m.number())
	case isLetter(c):
		return m.named()
	case c == '\'' || c == '"':
		return &value{texts: []string{m.quoted()}}
	case m.accept("["):
		return m.matrix()
	case m.accept("{"):
		return m.cells()
	case m.accept("("):
		defer m.within(false)()
		v := m.expression()
		m.expect(")")
		return v
	}
	m.unexpected("a value")
	return nil
}

func (m *machine) named() *value {
	name := m.path()
	called := (!m.inList || m.peek(0) == '(') && m.accept("(")
	if v := m.variables[name]; v != nil && called {
		rows, columns := m.indices(v)
		return m.fetch(v, rows, columns)
	} else if v != nil {
		return v
	}
	if called {
		return m.call(name)
	}
	if name == "end" && len(m.ends) > 0 {
		return scalar(float64(m.ends[len(m.ends)-1]))
	}
	x, known := constants[name]
	switch {
	case name == "struct":
		return &value{}
	case !known:
		m.fail("cannot evaluate %s: it is neither a variable with a value nor a supported function", intake.Quote(name))
	}
	return scalar(x)
}

func (m *machine) call(name string) *value {
	f := elementary[name]
	if f == nil && !strings.Contains(" size length numel zeros ones struct ", " "+name+" ") {
		m.fail("cannot evaluate %s: it is neither a variable with a value nor a supported function", intake.Quote(name))
	}
	defer m.within(false)()
	var args []*value
	for !m.accept(")") {
		if len(args) > 0 {
			m.expect(",")
		}
		args = append(args, m.numeric(m.expression()))
	}
	switch {
	case f != nil && len(args) == 1:
		return m.apply(name, f, args[0])
	case name == "struct" && len(args) == 0:
		return &value{}
	case name == "numel" && len(args) == 1:
		return scalar(float64(len(args[0].numbers)))
	case name == "length" && len(args) == 1:
		return scalar(float64(min(len(args[0].numbers), max(args[0].rows, args[0].columns))))
	case name == "size" && len(args) == 2 && m.single(args[1]) == 1:
		return scalar(float64(args[0].rows))
	case name == "size" && len(args) == 2 && m.single(args[1]) == 2:
		return scalar(float64(args[0].columns))
	case name == "zeros" && len(args) == 2:
		return m.zeros(m.count(m.single(args[0]), 0), m.count(m.single(args[1]), 0))
	case name == "ones" && len(args) == 2:
		return m.combine("+", scalar(1), m.zeros(m.count(m.single(args[0]), 0), m.count(m.single(args[1]), 0)))
	}
	m.fail("cannot evaluate %s with these arguments", name)
	return nil
}

// indices reads up to the closing parenthesis, and returns rows and columns from 0.
func (m *machine) indices(of *value) (rows, columns []int) {
	defer m.within(false)()
	m.numeric(of)
	// In a row vector, a single index counts columns. That shows only after the index.
	start := m.scanner
	if rows = m.index(of.rows); m.accept(",") {
		columns = m.index(of.columns)
	} else if ahead := m.scanner; !ahead.accept(")") {
		m.unexpected(`"," or ")"`)
	} else if of.columns == 1 {
		columns = []int{0}
	} else if of.rows == 1 && !strings.Contains(m.text[start.at:m.at], "end") && !start.accept(":") {
		rows, columns = []int{0}, rows
	} else {
		m.fail("cannot evaluate a single index here: give the row and the column")
	}
	m.expect(")")
	return rows, columns
}

func (m *machine) index(size int) []int {
	var v *value
	if m.accept(":") {
		v = m.series(1, 1, float64(size))
	} else {
		m.ends = append(m.ends, size)
		v = m.numeric(m.expression())
		m.ends = m.ends[:len(m.ends)-1]
	}
	if v.rows > 1 && v.columns > 1 {
		m.fail("cannot evaluate an index that is a matrix")
	}
	m.spend(len(v.numbers))
	index := make([]int, len(v.numbers))
	for i, x := range v.numbers {
		index[i] = m.count(x, 1) - 1
	}
	return index
}
