// Package figure draws scenes and charts with gonum/plot, as SVG and PNG.
package figure

import (
	"image/png"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/internal/files/atomicfile"
)

// DefaultDPI is a resolution of PNG files that is fit for print.
const DefaultDPI = 200

const (
	side   = 4 * vg.Inch // the width of a single figure
	margin = vg.Length(8)
)

// A Figure is a picture of a fixed size.
type Figure struct {
	name          string
	width, height vg.Length
	draw          func(c draw.Canvas)
}

// Named returns f with a name for its files.
func (f Figure) Named(name string) Figure {
	f.name = name
	return f
}

// Grid returns the figures side by side, in rows of a given length.
func Grid(columns int, figures ...Figure) Figure {
	columns = min(columns, len(figures))
	tiles := draw.Tiles{Cols: columns, Rows: (len(figures) + columns - 1) / columns}
	var width, height vg.Length
	for _, f := range figures {
		width, height = max(width, f.width), max(height, f.height)
	}
	return Figure{width: width * vg.Length(tiles.Cols), height: height * vg.Length(tiles.Rows), draw: func(c draw.Canvas) {
		for i, f := range figures {
			f.draw(tiles.At(c, i%columns, i/columns))
		}
	}}
}

// Files returns each figure as NAME.svg, and as NAME.png of a given resolution.
func Files(dpi int, figures ...Figure) (files []atomicfile.File) {
	for _, f := range figures {
		files = append(files,
			atomicfile.File{Path: f.name + ".svg", Write: f.writeSVG},
			atomicfile.File{Path: f.name + ".png", Write: func(w io.Writer) error { return f.writePNG(w, dpi) }})
	}
	return files
}

func (f Figure) writeSVG(w io.Writer) error {
	c := vgsvg.New(f.width, f.height)
	f.draw(draw.New(c))
	_, err := c.WriteTo(w)
	return err
}

func (f Figure) writePNG(w io.Writer, dpi int) error {
	c := vgimg.NewWith(vgimg.UseWH(f.width, f.height), vgimg.UseDPI(dpi))
	f.draw(draw.New(c))
	return png.Encode(w, c.Image())
}

// newPlot returns an empty plot in the style that all figures share.
func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = printable(title), x, y
	p.Title.Padding, p.Legend.Padding = 6, 3
	restyle(&p.Title.TextStyle, 12)
	restyle(&p.Legend.TextStyle, 9)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		restyle(&axis.Label.TextStyle, 10)
		restyle(&axis.Tick.Label, 9)
		axis.Color, axis.Tick.Color = scene.RGB(0x808690), scene.RGB(0x808690)
		axis.Tick.Length, axis.Padding, axis.Tick.Marker = 3, 2, plot.TickerFunc(ticks)
	}
	return p
}

func restyle(style *text.Style, size font.Length) {
	style.Font.Variant, style.Font.Size, style.Color = "Sans", size, scene.RGB(0x1d232b)
}

// inset returns c without its margin.
func inset(c draw.Canvas) draw.Canvas { return draw.Crop(c, margin, -margin, margin, -margin) }

// printable returns a name of bounded length, without what XML cannot hold.
func printable(name string) string {
	const longest = 56
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, name))
	if len(runes) > longest {
		runes = append(runes[:longest-1], '…')
	}
	return string(runes)
}

// number returns a count in full, and any other v to three digits.
func number(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e10 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 2, 64), 64)
	if rounded*rounded < 1e12 {
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}
