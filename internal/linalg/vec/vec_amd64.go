//go:build !noasm

package vec

import "golang.org/x/sys/cpu"

var accelerated = cpu.X86.HasAVX2

//go:noescape
func axpy(dst []float64, a float64, x []float64)

//go:noescape
func xpay(dst []float64, a float64, x []float64)

//go:noescape
func combine(dst, factors []float64, rows []int32, x []float64, stride int)

//go:noescape
func dot(partial *[lanes]float64, x, y []float64)

//go:noescape
func mulTile(dst *Tile, n int, factors [][TileWidth]float64, x []float64, stride int)
