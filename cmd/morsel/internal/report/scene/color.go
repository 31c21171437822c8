package scene

import (
	"image/color"
	"slices"
)

// A Ramp is a scale of colours, given by evenly spaced stops as 0xRRGGBB. A ramp
// of sizes changes steadily in lightness, or does so to both sides of its
// middle, so that it reads without telling red from green.
type Ramp []uint32

// The ramps of signed values, of magnitudes and of errors, which darken away
// from zero, and that of angles, which alone keeps its lightness and comes round.
var (
	diverging  = Ramp{0x0b3d7a, 0x2f79b5, 0x8fbfdc, 0xe9e7e2, 0xf3b27a, 0xd1641f, 0x7a2a06}
	magnitudes = Ramp{0xe3dc7a, 0x9ccf7c, 0x4bb59a, 0x2491ae, 0x2a64a8, 0x2c3585, 0x160f40}
	mistakes   = Ramp{0xf3e3c8, 0xf8b878, 0xef7f4f, 0xcc4360, 0x8f2573, 0x4d146b, 0x1a0b33}
	hues       = Ramp{0xe8799f, 0xe08a4c, 0xa8a325, 0x48b56a, 0x00b5b8, 0x4ba6ea, 0xb389e6, 0xe8799f}
)

// A Palette has the colours in which scenes differ.
type Palette struct {
	Face     uint32 // polygons that show no value
	Critical uint32
	Paired   uint32

	values, errors Ramp
}

// In every panel of a scene dark means much, as ink does on paper. In an image it
// means little, as in the picture itself, and blue is what has no value.
var (
	inkPalette   = Palette{0xf1f2f4, 0x0b4f8a, 0xdcdcdc, magnitudes, mistakes}
	imagePalette = Palette{0x1d4a7a, 0xf2e9c9, 0x1d4a7a, Ramp{0x000000, 0xffffff}, mistakes.reversed()}
)

func (r Ramp) reversed() Ramp {
	r = slices.Clone(r)
	slices.Reverse(r)
	return r
}

// Colours, as 0xRRGGBB, of what is not drawn by a ramp.
const (
	InkColor     = 0x1d232b // headings
	OutlineColor = 0xc4c8ce // lines and dots that show no value
	PartnerColor = 0xfbe0bd // polygons that are paired with the signal's cells
	ArrowColor   = 0xd55e00
)

// RGB returns the colour 0xRRGGBB.
func RGB(hex uint32) color.RGBA {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

// At returns the colour at t, which is clamped to the range from 0 to 1.
func (r Ramp) At(t float64) color.RGBA {
	t = min(max(t, 0), 1) * float64(len(r)-1)
	i := min(int(t), len(r)-2)
	a, b := RGB(r[i]), RGB(r[i+1])
	mix := func(x, y uint8) uint8 { return uint8(float64(x) + (t-float64(i))*(float64(y)-float64(x)) + 0.5) }
	return color.RGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}
