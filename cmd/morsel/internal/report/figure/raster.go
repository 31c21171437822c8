package figure

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
)

// density is the samples to a point of a raster, which has two to a pixel.
const density = 7

// A raster fills small polygons far faster than a general canvas, and without
// seams between them.
type raster struct {
	*image.RGBA
	area      vg.Rectangle
	crossings []float64
}

func newRaster(area vg.Rectangle) *raster {
	size := area.Size().Scale(density)
	return &raster{RGBA: image.NewRGBA(image.Rect(0, 0, int(size.X), int(size.Y))), area: area}
}

// fill sets the samples inside a polygon, by the even-odd rule.
func (r *raster) fill(paint color.RGBA, corners ...r3.Vec) {
	left, top := float64(r.area.Min.X), float64(r.area.Max.Y)
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range corners {
		low, high = min(low, p.Y), max(high, p.Y)
	}
	for row := max(int((top-high)*density), 0); row <= min(int((top-low)*density), r.Rect.Max.Y); row++ {
		y, p := top-(float64(row)+0.5)/density, corners[len(corners)-1]
		r.crossings = r.crossings[:0]
		for _, q := range corners {
			if (p.Y <= y) != (q.Y <= y) {
				r.crossings = append(r.crossings, (p.X+(y-p.Y)/(q.Y-p.Y)*(q.X-p.X)-left)*density+0.5)
			}
			p = q
		}
		slices.Sort(r.crossings)
		for i := 1; i < len(r.crossings); i += 2 {
			for x := max(int(r.crossings[i-1]), 0); x < min(int(r.crossings[i]), r.Rect.Max.X); x++ {
				r.SetRGBA(x, row, paint)
			}
		}
	}
}

// reduced returns the image with a pixel for each 2 × 2 samples.
func (r *raster) reduced() image.Image {
	small := image.NewRGBA(image.Rectangle{Max: r.Rect.Max.Div(2)})
	for y := range small.Rect.Max.Y {
		upper, lower, row := r.Pix[2*y*r.Stride:], r.Pix[(2*y+1)*r.Stride:], small.Pix[y*small.Stride:][:small.Stride]
		for i := range row {
			j := i + i&^3
			row[i] = uint8((int(upper[j]) + int(upper[j+4]) + int(lower[j]) + int(lower[j+4])) / 4)
		}
	}
	return small
}
