//go:build !noasm

package predict

import "golang.org/x/sys/cpu"

var accelerated = cpu.X86.HasAVX2

// filterAVX is filterGo for an even number of neighbours. It checks no bounds.
//
//go:noescape
func filterAVX(s *scan)
