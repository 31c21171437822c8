package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
)

// Field returns the drawing of a field, with its colour bar.
func Field(s *scene.Scene, view scene.View, f scene.Field) Figure {
	return Matching(s, view, scene.Matching{Field: f})
}

// Matching is [Field] with arrows, rings and partners.
func Matching(s *scene.Scene, view scene.View, m scene.Matching) Figure {
	const barHeight = 36
	width, height := side, side
	if s.IsWide() {
		width, height = 1.5*side, side*vg.Length(0.25+max(1.3*(s.High[1]-s.Low[1])/(s.High[0]-s.Low[0]), 0.2))
	}
	return Figure{width: width, height: height + barHeight, draw: func(c draw.Canvas) {
		c = inset(c)
		p, area := newPlot(m.Title, s.Axes[0], s.Axes[1]), draw.Crop(c, 0, 0, barHeight, 0)
		low, high := s.Extent(view)
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = low[0], high[0], low[1], high[1]
		if s.Downward {
			p.Y.Scale = plot.InvertedScale{Normalizer: p.Y.Scale}
		}
		if !s.Planar {
			p.X.Label.Text, p.Y.Label.Text = "", ""
			p.HideAxes()
		}
		for range 2 { // the ticks move the area
			equalize(p, p.DataCanvas(area).Size(), low, high)
		}
		p.Add(painter(func(c draw.Canvas, p *plot.Plot) { newStage(c, p, s, view, m).paint() }))
		p.Draw(area)

		bar := draw.Crop(c, c.Size().X/7, -c.Size().X/10, 0, barHeight-2-c.Size().Y)
		if m.Binary {
			key(bar, p, m)
		} else {
			colorBar(bar, m.Scale)
		}
	}}
}

// equalize sets the ranges of p to hold a box with both axes to one scale.
func equalize(p *plot.Plot, size vg.Point, low, high [2]float64) {
	w, h := float64(size.X), float64(size.Y)
	unit := 1.05 * max((high[0]-low[0])/w, (high[1]-low[1])/h)
	if unit == 0 {
		unit = max(1, math.Abs(low[0]), math.Abs(low[1])) / w
	}
	x, y := low[0]/2+high[0]/2, low[1]/2+high[1]/2
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = x-unit*w/2, x+unit*w/2, y-unit*h/2, y+unit*h/2
}

func colorBar(c draw.Canvas, scale scene.Scale) {
	const steps = 64
	p := newPlot("", scale.Label, "")
	if scale.Saturated {
		p.X.Label.Text += " (some lie beyond the bar)"
	}
	p.HideY()
	p.X.Min, p.X.Max, p.X.Padding, p.X.Width, p.Y.Min, p.Y.Max = scale.Low, scale.High, 0, 0, 0, 1
	p.Add(painter(func(c draw.Canvas, _ *plot.Plot) {
		for i := range steps {
			t := (float64(i) + 0.5) / steps
			fill(c, scale.Color((1-t)*scale.Low+t*scale.High), c.X(float64(i)/steps), c.Min.Y, c.Max.X, c.Max.Y)
		}
	}))
	p.Draw(c)
}

// key says what the colours of a matching mean.
func key(c draw.Canvas, p *plot.Plot, m scene.Matching) {
	style := p.Legend.TextStyle
	style.YAlign = draw.YCenter
	at := vg.Point{X: c.Min.X, Y: c.Max.Y - 8}
	entry := func(name string, paint color.Color) {
		fill(c, paint, at.X, at.Y-4, at.X+8, at.Y+4)
		c.FillText(style, at.Add(vg.Point{X: 11}), name)
		at.X += style.Width(name) + 20
	}
	entry("critical", m.Color(1))
	entry("paired", m.Color(0))
	if len(m.Partners) > 0 {
		entry("paired face", scene.RGB(scene.PartnerColor))
	}
	if len(m.Arrows) > 0 {
		entry("pair", scene.RGB(scene.ArrowColor))
	}
}
