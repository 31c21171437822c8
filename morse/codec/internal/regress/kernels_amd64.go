//go:build !noasm

package regress

import "golang.org/x/sys/cpu"

var accelerated = cpu.X86.HasAVX2

//go:noescape
func dotAVX(x, y []float64) float64

//go:noescape
func accumulateAVX(normal, right, x []float64, stride int, y, w float64)
