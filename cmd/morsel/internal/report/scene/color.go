package scene

import "image/color"

// A Ramp is a scale of colours, given by evenly spaced stops as 0xRRGGBB. Each
// ramp here changes steadily in lightness, or does so to both sides of its
// middle, so that it reads without telling red from green.
type Ramp []uint32

// The ramps of signed values, of values of one sign, of magnitudes, of errors,
// and of the share of cells that are critical. The second is Viridis.
var (
	diverging  = Ramp{0x0b3d7a, 0x2f79b5, 0x8fbfdc, 0xe9e7e2, 0xf3b27a, 0xd1641f, 0x7a2a06}
	sequential = Ramp{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725}
	magnitudes = Ramp{0xe3dc7a, 0x9ccf7c, 0x4bb59a, 0x2491ae, 0x2a64a8, 0x2c3585, 0x160f40}
	mistakes   = Ramp{0xf3e3c8, 0xf8b878, 0xef7f4f, 0xcc4360, 0x8f2573, 0x4d146b, 0x1a0b33}
	shares     = Ramp{PairedColor, CriticalColor}
)

// Colours, as 0xRRGGBB, of what is not drawn by a ramp.
const (
	FaceColor     = 0xf1f2f4 // polygons that show no value
	OutlineColor  = 0xc4c8ce // lines and dots that show no value
	CriticalColor = 0x0b4f8a
	PairedColor   = 0xdcdcdc
	PartnerColor  = 0xfbe0bd // polygons that are paired with the signal's cells
	ArrowColor    = 0xd55e00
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
