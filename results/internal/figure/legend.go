package figure

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendLine  = textSize + 3
	sampleWidth = vg.Length(16)
)

// legend flows its entries in lines below a figure. gonum's own would cover the data.
type legend struct {
	width   vg.Length
	entries []legendEntry
	end     vg.Point // of the last entry, from the top left
}

type legendEntry struct {
	label string
	at    vg.Point
	line  *draw.LineStyle
	glyph *draw.GlyphStyle
}

// add takes nil for a part of the sample that is not there.
func (l *legend) add(label string, line *draw.LineStyle, glyph *draw.GlyphStyle) {
	room := l.width - 2*margin
	label = fitted(label, textSize, room-sampleWidth-3)
	width := sampleWidth + 3 + textStyle(textSize, 0, 0).Width(label)
	if l.end.X > 0 && l.end.X+width > room {
		l.end = vg.Point{Y: l.end.Y - legendLine}
	}
	l.entries = append(l.entries, legendEntry{label, l.end, line, glyph})
	l.end.X += width + 9
}

func (l *legend) height() vg.Length {
	if len(l.entries) == 0 {
		return 0
	}
	return legendLine - l.end.Y + 4
}

// draw fills the foot of the canvas and returns the rest.
func (l *legend) draw(c draw.Canvas) draw.Canvas {
	origin := vg.Point{X: c.Min.X, Y: c.Min.Y - l.end.Y + legendLine/2}
	if l.end.Y == 0 {
		origin.X += (c.Size().X - l.end.X + 9) / 2 // a single line is centred
	}
	for _, e := range l.entries {
		at := origin.Add(e.at)
		if e.line != nil {
			c.StrokeLine2(*e.line, at.X, at.Y, at.X+sampleWidth, at.Y)
		}
		if e.glyph != nil {
			c.DrawGlyphNoClip(*e.glyph, at.Add(vg.Point{X: sampleWidth / 2}))
		}
		c.FillText(textStyle(textSize, text.XLeft, text.YCenter), at.Add(vg.Point{X: sampleWidth + 3, Y: 1}), e.label)
	}
	return draw.Crop(c, 0, 0, l.height(), 0)
}
