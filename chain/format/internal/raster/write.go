package raster

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/format/internal/table"
)

const (
	top8  = 1<<8 - 1
	top16 = 1<<16 - 1
)

// WritePNG writes a signal on the vertices of an image's grid, as gray levels
// or as red, green and blue. If like is not nil, the image has its size and
// depth, and its palette if that has all the colours. Otherwise it has 8 bits
// if the values allow, and else 16.
//
// Values are rounded and clipped to the levels with a warning. One that is
// further out than the whole range of levels is an error.
func WritePNG(w io.Writer, c *chain.Complex, s *chain.Signal, like *image.Config) (warnings []string, err error) {
	width, height, ok := imageSize(c)
	switch {
	case !ok:
		return nil, errors.New("only a signal on the grid of an image can be written as PNG")
	case s.Degree != 0:
		return nil, fmt.Errorf("a PNG holds a signal of degree 0, on the pixels, and not of degree %d", s.Degree)
	case s.Width != 1 && s.Width != 3:
		return nil, fmt.Errorf("a PNG holds one column, or three for red, green and blue, and not %d", s.Width)
	case s.Width == 3 && s.Names != nil && !strings.HasPrefix(strings.ToLower(s.Names[0]), "r"):
		warnings = append(warnings, fmt.Sprintf("the columns %s are written as red, green and blue", table.List(s.Names)))
	}
	low, high := slices.Min(s.Values), slices.Max(s.Values)
	deep := math.Round(high) > top8
	var palette color.Palette
	if like != nil && like.Width*like.Height == c.Cells(0) {
		width, height = like.Width, like.Height
		palette, _ = like.ColorModel.(color.Palette)
		deep = isDeep(like)
	}
	top := float64(top8)
	if deep {
		top = top16
	}
	if low < -top || high > 2*top {
		return nil, fmt.Errorf("values from %.6g to %.6g do not fit a PNG with levels from 0 to %.0f; write .npy or .csv", low, high, top)
	}

	levels := make([]uint16, len(s.Values))
	changed, most := 0, 0.0
	for i, v := range s.Values {
		levels[i] = uint16(min(max(math.Round(v), 0), top))
		change := math.Abs(v - float64(levels[i]))
		if change > 1e-9*top { // more than the rounding of a lift
			changed, most = changed+1, max(most, change)
		}
	}
	if changed > 0 {
		warnings = append(warnings, fmt.Sprintf("%d value(s) are rounded or clipped to whole levels from 0 to %.0f, by up to %.3g; .npy and .csv keep them", changed, top, most))
	}
	img := paint(image.Rect(0, 0, width, height), levels, s.Width, deep)
	return warnings, png.Encode(w, withPalette(img, palette))
}

// WriteArray writes an array of gray levels, or of red, green and blue, with its own depth.
func WriteArray(w io.Writer, a *array.Array) error {
	channels := 1
	if len(a.Shape) == 3 && a.Shape[2] == 3 {
		channels = 3
	}
	if a.Type.Kind() != 'u' || a.Type.Size() > 2 || len(a.Shape) != 2 && channels == 1 || a.Len() == 0 {
		return fmt.Errorf("a PNG holds rows of pixels with one or three uint8 or uint16 each, and the array is %v; write .npy", a)
	}
	var levels []uint16
	for _, v := range a.Values() {
		levels = append(levels, uint16(v))
	}
	return png.Encode(w, paint(image.Rect(0, 0, a.Shape[1], a.Shape[0]), levels, channels, a.Type.Size() == 2))
}

// paint returns the opaque image with one or three levels for each pixel.
func paint(box image.Rectangle, levels []uint16, channels int, deep bool) image.Image {
	var pix []byte
	add := func(level uint16) {
		if deep {
			pix = append(pix, byte(level>>8))
		}
		pix = append(pix, byte(level))
	}
	for i, level := range levels {
		add(level)
		if channels == 3 && i%3 == 2 {
			add(top16)
		}
	}
	stride := len(pix) / box.Dy()
	switch {
	case channels == 1 && deep:
		return &image.Gray16{Pix: pix, Stride: stride, Rect: box}
	case channels == 1:
		return &image.Gray{Pix: pix, Stride: stride, Rect: box}
	case deep:
		return &image.NRGBA64{Pix: pix, Stride: stride, Rect: box}
	}
	return &image.NRGBA{Pix: pix, Stride: stride, Rect: box}
}

// withPalette returns img in the palette, made opaque, if that has all its colours.
func withPalette(img image.Image, palette color.Palette) image.Image {
	if palette == nil {
		return img
	}
	out := image.NewPaletted(img.Bounds(), make(color.Palette, len(palette)))
	index := make(map[[3]float64]uint8)
	for i, c := range slices.Backward(palette) {
		l, _ := levelsOf(c)
		out.Palette[i], index[l] = color.NRGBA{uint8(l[0]), uint8(l[1]), uint8(l[2]), top8}, uint8(i)
	}
	for p := range out.Pix {
		l, _ := levelsOf(img.At(p%out.Stride, p/out.Stride))
		i, ok := index[l]
		if !ok {
			return img
		}
		out.Pix[p] = i
	}
	return out
}
