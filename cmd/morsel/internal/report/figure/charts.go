package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
)

// SeriesColors are the colours of a chart's series in turn, from the palette of
// Okabe and Ito for colour-blind readers.
var SeriesColors = []uint32{0x0072b2, 0xd55e00, 0x5c636b, 0x009e73}

var seriesDashes = [][]vg.Length{nil, {5, 2}, {1.5, 2}, {6, 2, 1.5, 2}}

// A painter is a function as a [plot.Plotter].
type painter func(c draw.Canvas, p *plot.Plot)

func (f painter) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

// A swatch is a colour in a legend.
type swatch uint32

func (s swatch) Thumbnail(c *draw.Canvas) {
	fill(*c, scene.RGB(uint32(s)), c.X(0.25), c.Min.Y+1, c.X(0.75), c.Max.Y-1)
}

func fill(c draw.Canvas, paint color.Color, x0, y0, x1, y1 vg.Length) {
	c.FillPolygon(paint, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

func chart(p *plot.Plot, width vg.Length) Figure {
	p.Legend.Top, p.Legend.XOffs = true, 6
	if !p.Legend.Left {
		p.Legend.XOffs = -6
	}
	if !(p.Y.Max > p.Y.Min) {
		p.Y.Min, p.Y.Max = 0, 1
	}
	return Figure{width: width, height: side * 0.8, draw: func(c draw.Canvas) { p.Draw(inset(c)) }}
}

func gridLines() *plotter.Grid {
	return &plotter.Grid{Horizontal: draw.LineStyle{Color: scene.RGB(0xe6e8eb), Width: 0.5}}
}

// Loss returns the chart of some curves, each in a band of one standard
// deviation, with a dot at each of the marked points.
func Loss(title string, curves []curve.Curve, marked ...plotter.XY) Figure {
	p := newPlot(title, "pairs", "loss")
	p.Add(gridLines())
	floor := curve.Floor(curves)
	for i, c := range curves {
		line := &plotter.Line{LineStyle: draw.LineStyle{Color: scene.RGB(SeriesColors[i]), Width: 1.5, Dashes: seriesDashes[i]}}
		var above, below plotter.XYs
		for j, pairs := range c.Pairs {
			at := func(side float64) plotter.XY {
				return plotter.XY{X: float64(pairs), Y: max(c.Mean[j]+side*c.SD[j], floor)}
			}
			line.XYs, above, below = append(line.XYs, at(0)), append(above, at(1)), append(below, at(-1))
		}
		slices.Reverse(below)
		if c.Runs > 1 {
			tint := scene.RGB(SeriesColors[i])
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(above, below...)}, Color: color.NRGBA{tint.R, tint.G, tint.B, 48}})
		}
		p.Add(line)
		p.Legend.Add(c.Name, line)
	}
	for i := range marked {
		marked[i].Y = max(marked[i].Y, floor)
	}
	p.Add(&plotter.Scatter{XYs: marked, GlyphStyle: draw.GlyphStyle{Color: scene.RGB(SeriesColors[0]), Radius: 3.5, Shape: draw.CircleGlyph{}}})
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max, p.Legend.Left = 0, max(p.X.Max, 1), floor, p.Y.Max*1.1, true
	if floor > 0 {
		p.Y.Label.Text, p.Y.Scale, p.Y.Tick.Marker = "loss (logarithmic)", plot.LogScale{}, plot.TickerFunc(decades)
	}
	return chart(p, side)
}

// A Series is a named row of values.
type Series struct {
	Name   string
	Values []float64
}

// Bars returns the chart of a group of bars for each category.
func Bars(title, x, y string, categories []string, series ...Series) Figure {
	p := newPlot(title, x, y)
	p.Add(gridLines())
	p.NominalX(categories...)
	p.Y.Padding = 2
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -0.5, float64(len(categories))-0.5, 0, 0
	width, label := 0.88/float64(len(series)), p.Y.Tick.Label
	label.XAlign, label.YAlign, label.Font.Size = draw.XCenter, draw.YBottom, 7
	for i, s := range series {
		p.Y.Max = max(p.Y.Max, slices.Max(s.Values)*(1+0.1*float64(len(series))))
		p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
			toX, toY := p.Transforms(&c)
			for j, v := range s.Values {
				left := float64(j) - 0.44 + float64(i)*width
				fill(c, scene.RGB(SeriesColors[i]), toX(left)+0.5, toY(0), toX(left+width)-0.5, toY(v))
				if v < 1e-9*p.Y.Max {
					v = 0
				}
				c.FillText(label, vg.Point{X: toX(left + width/2), Y: toY(v) + 1}, number(v))
			}
		}))
		if len(series) > 1 {
			p.Legend.Add(s.Name, swatch(SeriesColors[i]))
		}
	}
	return chart(p, side)
}

// Coefficients returns the chart of a signal's coordinates in a basis, as bars,
// with those of its reconstructions as symbols. The basis vectors come in
// consecutive parts, whose names and lengths are given.
func Coefficients(title string, parts []string, lengths []int, signal Series, reconstructions ...Series) Figure {
	p := newPlot(title, "vectors of the Hodge basis", "coefficient")
	p.Add(gridLines(), painter(func(c draw.Canvas, p *plot.Plot) {
		toX, toY := p.Transforms(&c)
		for j, v := range signal.Values {
			fill(c, scene.RGB(scene.OutlineColor), toX(float64(j)-0.4), toY(0), toX(float64(j)+0.4), toY(v))
		}
		end := -0.5
		for _, length := range lengths[:len(lengths)-1] {
			end += float64(length)
			c.StrokeLine2(p.X.LineStyle, toX(end), c.Min.Y, toX(end), c.Max.Y)
		}
	}))
	p.Legend.Add(signal.Name, swatch(scene.OutlineColor))
	glyphs := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}}
	for i, s := range reconstructions {
		dots := &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: scene.RGB(SeriesColors[i]), Radius: min(1.4+1.4*vg.Length(i), 2.8), Shape: glyphs[i]}}
		for j, v := range s.Values {
			dots.XYs = append(dots.XYs, plotter.XY{X: float64(j), Y: v})
		}
		p.Add(dots)
		p.Legend.Add(s.Name, dots)
	}
	var names plot.ConstantTicks
	start := -0.5
	for i, length := range lengths {
		if length > 0 {
			names = append(names, plot.Tick{Value: start + float64(length)/2, Label: parts[i]})
		}
		start += float64(length)
	}
	p.X.Min, p.X.Max, p.X.Tick.Marker, p.X.Tick.Length = -1, start+0.5, names, 0
	p.Y.Min, p.Y.Max = min(p.Y.Min, slices.Min(signal.Values), 0), max(p.Y.Max, slices.Max(signal.Values), 0)
	p.Y.Max += 0.3 * (p.Y.Max - p.Y.Min) // for the legend
	p.Legend.Left = true
	return chart(p, 2*side)
}
