//go:build !noasm

package predict

import "golang.org/x/sys/cpu"

var accelerated = cpu.X86.HasAVX2

// weighAVX is weighGo for the site at here, and for an even number of neighbours.
//
//go:noescape
func weighAVX(mean, slope, base *lanes, here *float64, stride int, pattern []neighbour)
