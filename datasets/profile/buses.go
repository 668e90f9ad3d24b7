package profile

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"tieline/datasets/internal/intake"
	"tieline/grid"
	"tieline/internal/suggest"
)

// reach is how narrowly a column names a bus.
type reach uint8

const (
	unnamed reach = iota
	byAll
	byClass
	byRange
	byName
)

var (
	ornament  = regexp.MustCompile(`\s*([(\[] ?(%|p\.?u\.?|-) ?[)\]]|%)$`)
	allTitles = regexp.MustCompile(`^(all|others?|rest|default|\*|(all|other) (buses|loads)|(load[ _]?)?(factors?|multiplier|scale|scaling|level)|loads?|demand)$`)
	busWord   = regexp.MustCompile(`\b(bus(es|ses)?|nodes?|loads?|b)[ _#]*(\d)`)
	rangeMark = regexp.MustCompile(`\s*(-+|_|\.\.+|:|…|\bto\b)\s*`)
	listMark  = regexp.MustCompile(`\s*([,;+&]|\band\b)\s*`)
	busSpan   = regexp.MustCompile(`^(\d{1,9})(?:\.0+)?(?:-(\d{1,9}))?$`)
)

// directory finds a network's buses by what a header may call them.
type directory struct {
	names   map[string]int // in lower case
	classes map[string][]int
	numbers map[int]int
	own     bool // the numbers are the file's own, and differ from tieline's
	count   int
}

// newDirectory goes by the buses' own numbers if they all have one.
func newDirectory(n *grid.Network) *directory {
	d := &directory{names: map[string]int{}, classes: map[string][]int{}, numbers: map[int]int{}, count: len(n.Buses)}
	for i := range n.Buses {
		b := &n.Buses[i]
		if number, err := strconv.Atoi(intake.NameOrNumber(b.Name, i)); err == nil {
			d.numbers[number], d.own = i, d.own || b.Name != ""
		} else if !b.Auxiliary {
			d.names[strings.ToLower(b.Name)] = i
		}
		if class := strings.ToLower(b.Class); class != "" {
			d.classes[class] = append(d.classes[class], i)
		}
	}
	if len(d.names) > 0 {
		clear(d.numbers)
		d.own = false
		for i := range n.Buses {
			d.numbers[i+1] = i
		}
	}
	return d
}

// find visits the buses that a header names.
func (d *directory) find(title string, visit func(bus int, how reach)) (byNumber bool, err error) {
	text := ornament.ReplaceAllString(strings.ToLower(title), "")
	if bus, named := d.names[text]; named {
		visit(bus, byName)
		return false, nil
	}
	if buses := d.classes[strings.TrimLeft(strings.TrimPrefix(text, "class"), " :_")]; buses != nil || d.classes[text] != nil {
		for _, bus := range append(buses[:len(buses):len(buses)], d.classes[text]...) {
			visit(bus, byClass)
		}
		return false, nil
	}
	if allTitles.MatchString(text) {
		for bus := range d.count {
			visit(bus, byAll)
		}
		return false, nil
	}
	text = rangeMark.ReplaceAllString(busWord.ReplaceAllString(text, "$3"), "-")
	parts := listMark.Split(text, -1)
	if slices.ContainsFunc(parts, func(part string) bool { return !busSpan.MatchString(part) }) {
		return false, d.unknown(title)
	}
	for _, part := range parts {
		if err := d.findSpan(busSpan.FindStringSubmatch(part), visit); err != nil {
			return false, fmt.Errorf("column %s: %w", intake.Quote(title), err)
		}
	}
	return true, nil
}

func (d *directory) findSpan(match []string, visit func(bus int, how reach)) error {
	first, _ := strconv.Atoi(match[1])
	last, how := first, byName
	if match[2] != "" {
		last, _ = strconv.Atoi(match[2])
		how = byRange
	}
	for _, number := range []int{first, last} {
		if _, known := d.numbers[number]; !known {
			return fmt.Errorf("there is no bus %d", number)
		}
	}
	if last < first {
		return fmt.Errorf("the range %d-%d runs backwards", first, last)
	}
	if last-first > len(d.numbers) { // the numbers have wide gaps
		for number, bus := range d.numbers {
			if first <= number && number <= last {
				visit(bus, how)
			}
		}
		return nil
	}
	for number := first; number <= last; number++ {
		if bus, known := d.numbers[number]; known {
			visit(bus, how)
		}
	}
	return nil
}

func (d *directory) unknown(title string) error {
	const forms = `a header names a bus ("18"), a range ("2-18"), a load class or "all"`
	switch {
	case looksLikeTime(title):
		return fmt.Errorf(`column %s: a spreadsheet may have turned a range into this date; write it as "buses 2-18"`, intake.Quote(title))
	case len(d.classes) == 0:
		return fmt.Errorf("unknown column %s: %s, and this case has no load classes", intake.Quote(title), forms)
	}
	return fmt.Errorf("%w; %s", suggest.Unknown("load class", title[:min(len(title), 100)], slices.Sorted(maps.Keys(d.classes))), forms)
}

// assignBuses returns for each bus its place among the columns, or -1.
func (r *reader) assignBuses(n *grid.Network, columns []int) []int {
	d := newDirectory(n)
	assigned, reaches := slices.Repeat([]int{-1}, len(n.Buses)), make([]reach, len(n.Buses))
	numbered := false
	for k, column := range columns {
		clash := len(n.Buses) // the first bus that another column names as narrowly
		byNumber, err := d.find(r.header.Cell(column), func(bus int, how reach) {
			if how > reaches[bus] {
				assigned[bus], reaches[bus] = k, how
			} else if how == reaches[bus] && assigned[bus] != k {
				clash = min(clash, bus)
			}
		})
		if numbered = numbered || byNumber; err != nil {
			r.Fault(r.header.At, "%v", err)
		} else if clash < len(n.Buses) {
			r.Fault(r.header.At, "the columns %s and %s both give bus %s",
				intake.Quote(r.header.Cell(columns[assigned[clash]])), intake.Quote(r.header.Cell(column)), n.BusLabel(clash))
		}
	}
	if len(columns) == 0 {
		r.Fault(r.header.At, "there is no column of load factors")
	}
	if numbered && d.own {
		r.Warn(r.header.At, "the bus numbers in the header are taken as the case file's own")
	} else if numbered && len(d.names) > 0 {
		r.Warn(r.header.At, "the bus numbers in the header count from 1 in the order of the case file; a bus's full name works too")
	}
	left := 0
	for bus, how := range reaches {
		if how == unnamed && (n.Buses[bus].LoadKW != 0 || n.Buses[bus].LoadKvar != 0) {
			left++
		}
	}
	if left > 0 {
		r.Warn(r.header.At, `no column names %d of the loaded buses: they keep their loads in every period (a column "all" would scale them)`, left)
	}
	return assigned
}
