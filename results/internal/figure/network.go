package figure

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"tieline/grid"
)

// Panel is one topology of a network.
type Panel struct {
	Title string
	State *grid.State
}

const (
	mostNumbered = 30   // changed switches that are labelled
	mostDotted   = 300  // buses that are drawn as dots
	mostBeside   = 2000 // buses for which panels stand side by side
	titleHeight  = 2 * textSize
)

// drawing is a network with its places and the sizes that suit it.
type drawing struct {
	network      *grid.Network
	places       []complex128
	corner, size complex128
	colours      map[int]Colour
	changed      map[int]bool // for each switch that changes, whether it is opened
	line, mark   vg.Length    // a width and a radius
}

// Network draws one topology, or two with the switches marked that differ. It also reports
// whether the places are the file's own.
func Network(n *grid.Network, panels ...Panel) (f *Figure, fromFile bool) {
	d := &drawing{network: n, changed: map[int]bool{}}
	d.places, fromFile = positions(n)
	d.corner, d.size = bounds(d.places)
	d.size = complex(max(real(d.size), imag(d.size)/100, 1e-9), max(imag(d.size), real(d.size)/100, 1e-9))
	feeder := make([][]int, len(panels))
	for i, panel := range panels {
		feeder[i] = feeders(panel.State)
	}
	d.colours = colourFeeders(n, feeder)
	before, after := panels[0].State, panels[len(panels)-1].State
	for branch := range n.Branches {
		if isOpen(before, branch) != isOpen(after, branch) {
			d.changed[branch] = isOpen(after, branch)
		}
	}

	columns, rows := len(panels), 1
	if len(n.Buses) > mostBeside {
		columns, rows = 1, len(panels)
	}
	width := wide / vg.Length(columns)
	height := min(max(width*vg.Length(imag(d.size)/real(d.size)), vg.Inch), 0.9*width) + titleHeight
	spacing := vg.Length(math.Sqrt(float64(width*height) / float64(len(n.Buses))))
	d.line, d.mark = min(max(spacing/12, 0.45), 1.5), min(max(spacing/6, 1.4), 2.8)
	key := d.legend()
	return &Figure{wide, vg.Length(rows)*height + key.height() + 2*margin, func(c draw.Canvas) {
		c, tiles := key.draw(c), draw.Tiles{Cols: columns, Rows: rows, PadX: 2 * margin}
		for i, panel := range panels {
			d.paint(tiles.At(c, i%columns, i/columns), panel, feeder[i])
		}
	}}, fromFile
}

func isOpen(s *grid.State, branch int) bool {
	_, open := slices.BinarySearch(s.Open, branch)
	return open
}

func (d *drawing) openStyle() draw.LineStyle {
	return draw.LineStyle{Color: Grey, Width: 0.6 * d.line, Dashes: []vg.Length{1.5 * d.line, 1.5 * d.line}}
}

func sourceGlyph(radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: Black, Radius: 1.15 * radius, Shape: square}
}

func switchGlyph(opened bool, radius vg.Length) draw.GlyphStyle {
	shape := diamond
	if opened {
		shape, shape.hollow = circle, true
	}
	return draw.GlyphStyle{Color: Black, Radius: radius, Shape: shape}
}

func (d *drawing) legend() *legend {
	key := &legend{width: wide}
	key.add("source", nil, new(sourceGlyph(2.5)))
	key.add("closed branch, coloured by feeder", &draw.LineStyle{Color: Blue, Width: 1.2}, nil)
	key.add("open branch", &draw.LineStyle{Color: Grey, Width: 0.8, Dashes: []vg.Length{2, 2}}, nil)
	if len(d.changed) > 0 {
		key.add("switch that opens", nil, new(switchGlyph(true, 2.5)))
		key.add("switch that closes", nil, new(switchGlyph(false, 2.5)))
	}
	return key
}

func (d *drawing) paint(c draw.Canvas, panel Panel, feeder []int) {
	c.FillText(textStyle(textSize+1, text.XCenter, text.YTop), vg.Point{X: c.Center().X, Y: c.Max.Y}, fitted(panel.Title, textSize+1, c.Size().X))
	c = draw.Crop(c, 2*margin, -2*margin, 2*margin, -titleHeight-margin)
	scale := min(float64(c.Size().X)/real(d.size), float64(c.Size().Y)/imag(d.size))
	at := func(bus int) vg.Point {
		p := (d.places[bus] - d.corner - d.size/2) * complex(scale, 0)
		return c.Center().Add(vg.Point{X: vg.Length(real(p)), Y: vg.Length(imag(p))})
	}
	var open vg.Path
	var closed [feederColours + 1]vg.Path // from Black on
	for i, b := range d.network.Branches {
		path := &open
		if !isOpen(panel.State, i) {
			path = &closed[d.colours[max(feeder[b.From], feeder[b.To])]-Black]
		}
		if last := len(*path) - 1; last < 0 || (*path)[last].Pos != at(b.From) {
			path.Move(at(b.From))
		}
		path.Line(at(b.To))
	}
	stroke(c, d.openStyle(), open)
	for i, path := range closed {
		stroke(c, draw.LineStyle{Color: Black + Colour(i), Width: d.line}, path)
	}
	for bus, b := range d.network.Buses {
		if b.IsSource() {
			c.DrawGlyphNoClip(sourceGlyph(d.mark), at(bus))
		} else if len(d.places) <= mostDotted {
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: d.colours[feeder[bus]], Radius: 1.25 * d.line, Shape: draw.CircleGlyph{}}, at(bus))
		}
	}
	for i, b := range d.network.Branches {
		if opened, ok := d.changed[i]; ok {
			d.paintSwitch(c, i, opened, at(b.From), at(b.To))
		}
	}
}

// paintSwitch sets a switch's number off to the side of its branch.
func (d *drawing) paintSwitch(c draw.Canvas, branch int, opened bool, from, to vg.Point) {
	middle := from.Add(to).Scale(0.5)
	c.DrawGlyphNoClip(switchGlyph(opened, d.mark), middle)
	if len(d.changed) > mostNumbered {
		return
	}
	style, number := textStyle(textSize-1.5, text.XCenter, text.YCenter), strconv.Itoa(branch+1)
	sin, cos := math.Sincos(math.Atan2(float64(to.Y-from.Y), float64(to.X-from.X)))
	aside := vg.Point{X: vg.Length(-sin) * (d.mark + style.Width(number)/2 + 2), Y: vg.Length(cos)*(d.mark+5) + 1}
	c.FillText(style, middle.Add(aside), number)
}
