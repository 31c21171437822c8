// Package raster reads PNG images and NumPy arrays as cubical complexes with a
// vertex for each pixel or element.
package raster

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"slices"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// maxPixels bounds the size of an image.
const maxPixels = 1 << 25

// FromArrays returns the grid of arrays of one shape, with each as a field. If
// alone is not nil and names an array, it returns only that, without the grid.
func FromArrays(ctx context.Context, arrays []*npy.Array, alone *string) (f *parsed.File, err error) {
	for _, a := range arrays {
		a.Names = []string{cmp.Or(a.Name, "value")}
		if alone != nil && (*alone == a.Names[0] || *alone == "" && len(arrays) == 1) {
			return &parsed.File{Array: &a.Array}, nil
		}
	}
	f = new(parsed.File)
	for _, a := range arrays {
		f.Fields = append(f.Fields, parsed.Field{Name: a.Names[0], Signal: a.Signal()})
		f.Warnings = append(f.Warnings, a.Rounding()...)
	}
	f.Complex, err = cubical.New(ctx, arrays[0].Shape...)
	return f, err
}

// SniffPNG reports whether data starts like a PNG image.
func SniffPNG(data []byte) bool { return bytes.HasPrefix(data, []byte("\x89PNG\r\n\x1a\n")) }

// ReadPNG returns the grid of an image, row by row from the top, with its gray
// levels or its red, green and blue as a field, which alone may name as for [FromArrays].
func ReadPNG(ctx context.Context, data []byte, alone *string) (*parsed.File, error) {
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	// A byte of deflated data gives at most 1032 bytes, each of at most 8 pixels.
	switch pixels := int64(config.Width) * int64(config.Height); {
	case pixels > maxPixels:
		return nil, fmt.Errorf("an image of %d×%d pixels is over the limit of %d", config.Width, config.Height, maxPixels)
	case pixels > 8*1032*int64(len(data)):
		return nil, fmt.Errorf("%d bytes cannot hold an image of %d×%d pixels", len(data), config.Width, config.Height)
	}
	if err := headroom.Check(32 * int64(config.Width) * int64(config.Height)); err != nil {
		return nil, err
	}
	img, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	a := &array.Array{Type: "|u1", Shape: []int{config.Height, config.Width, 3}, Names: []string{"red", "green", "blue"}}
	if isGray(img, data) {
		a.Shape, a.Names = a.Shape[:2], []string{"value"}
	}
	if isDeep(&config) {
		a.Type = "<u2"
	}
	a.Data = make([]byte, a.Len()*a.Type.Size())
	opaque := true
	for pixel := range config.Width * config.Height {
		levels, solid := levelsOf(img.At(pixel%config.Width, pixel/config.Width))
		for j := range a.Names {
			a.SetBits(pixel*len(a.Names)+j, uint64(levels[j]))
		}
		opaque = opaque && solid
	}
	f := new(parsed.File)
	if !opaque {
		f.Warnf("transparency is ignored")
	}
	if alone != nil && (*alone == "" || *alone == "value") {
		f.Array = a
		return f, nil
	}
	f.Image, f.Fields = &config, []parsed.Field{{Name: "value", Signal: a.Signal()}}
	f.Complex, err = cubical.New(ctx, config.Height, config.Width)
	return f, err
}

// isDeep reports whether an image has 16 bits for a level.
func isDeep(config *image.Config) bool {
	_, paletted := config.ColorModel.(color.Palette)
	return !paletted && slices.Contains([]color.Model{color.Gray16Model, color.RGBA64Model, color.NRGBA64Model}, config.ColorModel)
}

// isGray reports whether the header or the palette allows no colours. The
// decoded image does not tell, as gray with transparency is decoded as colour.
func isGray(img image.Image, data []byte) bool {
	p, ok := img.(*image.Paletted)
	if ok {
		for _, c := range p.Palette {
			l, _ := levelsOf(c)
			if l[0] != l[1] || l[1] != l[2] {
				return false
			}
		}
		return true
	}
	const colourType, hasColour = 25, 2
	return data[colourType]&hasColour == 0
}

// levelsOf returns red, green and blue as stored, and whether c is opaque.
func levelsOf(c color.Color) ([3]float64, bool) {
	switch c := c.(type) {
	case color.NRGBA:
		return [3]float64{float64(c.R), float64(c.G), float64(c.B)}, c.A == 0xff
	case color.NRGBA64:
		return [3]float64{float64(c.R), float64(c.G), float64(c.B)}, c.A == 0xffff
	case color.Gray16, color.RGBA64:
		r, g, b, _ := c.RGBA()
		return [3]float64{float64(r), float64(g), float64(b)}, true
	}
	r, g, b, _ := c.RGBA()
	return [3]float64{float64(r >> 8), float64(g >> 8), float64(b >> 8)}, true
}
