package report

import (
	"io"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bars is a chart of named values with their intervals, from top to bottom in the order given. Bars start at 0.
type Bars struct {
	Title string
	Axis  Axis
	Bars  []Bar
	_     struct{}
}

// Bar is one value of [Bars].
type Bar struct {
	Name      string
	Value     Estimate
	Highlight bool // drawn darker, as for the best
	_         struct{}
}

// WriteSVG writes the chart as a file of its own.
func (b Bars) WriteSVG(w io.Writer) error { return writeSVG(w, b) }

func (Bars) text() (string, error) { return "", nil }

func (b Bars) view() (blockView, error) { return viewChart(b.Title, b) }

func (b Bars) svg(width vg.Length) (string, error) {
	var values []Estimate
	var cells []Cell
	for _, bar := range b.Bars {
		cells = append(cells, b.Axis.Unit.Estimate(bar.Value))
		if drawable(bar.Value.Mean) {
			values = append(values, bar.Value)
		}
	}
	figures := show(cells)
	var left, right vg.Length // the columns of names and of figures
	for i, bar := range b.Bars {
		left = max(left, measure(labelStyle(), Printable(bar.Name))+8)
		right = max(right, measure(labelStyle(), figures[i].String())+8)
	}

	// Where the two columns would crowd the bars, each name and figure goes above its bar.
	s := newSheet(b.Title, width)
	stacked, row := left+right > 0.42*s.width, vg.Length(22)
	if stacked {
		left, right, row = 0, 0, 35
	}
	axis := Axis{Label: b.Axis.Label, Unit: b.Axis.Unit}
	x := axis.fit(values, int((s.width-left-right)/60), true)
	s.add(row*vg.Length(max(len(b.Bars), 1))+axisHeight, func(c draw.Canvas) {
		data := frame(draw.Crop(c, left, -right, 0, 0), x, scale{max: 1})
		flushRight := labelStyle()
		flushRight.XAlign = draw.XRight
		for i, bar := range b.Bars {
			y := c.Max.Y - row*vg.Length(i+1) + 10
			textY, figure := y, figures[i].String()
			if stacked {
				textY += 16
			}
			room := s.width - measure(labelStyle(), figure) - 8
			c.FillText(labelStyle(), vg.Point{X: c.Min.X, Y: textY}, shorten(labelStyle(), bar.Name, room))
			c.FillText(flushRight, vg.Point{X: c.Max.X, Y: textY}, figure)
			bar.draw(data, x, y)
		}
	})
	s.caption(x)
	if slices.ContainsFunc(values, Estimate.hasInterval) {
		s.write(noteStyle(), "Whiskers are 95% intervals.")
	}
	return s.svg()
}

func (e Estimate) hasInterval() bool {
	low, high := e.bounds()
	return low < high
}

func (b Bar) draw(c draw.Canvas, x scale, y vg.Length) {
	if !drawable(b.Value.Mean) {
		return
	}
	at := func(v float64) vg.Point { return vg.Point{X: c.X(x.share(v)), Y: y} }
	fill := sky
	if b.Highlight {
		fill = blue
	}
	c.StrokeLines(stroke(fill, 14), []vg.Point{at(0), at(b.Value.Mean)})
	if low, high := b.Value.bounds(); low < high {
		whisker(c, stroke(ink, 1.3), at(low), at(high), vg.Point{Y: 4})
	}
}
