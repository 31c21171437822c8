// Package flux says what the patches of an OpenFOAM mesh ask of a coded face flux.
package flux

import (
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse/codec"
)

// isWall reports whether a patch's type alone says that nothing flows through it.
func isWall(p foam.Patch) bool {
	return slices.Contains([]string{"wall", "mappedWall", "empty", "wedge", "symmetry", "symmetryPlane"}, p.Type)
}

// Closed returns the positions of the patches through which no flux of s passes,
// although their type would allow it. It is usually empty.
func Closed(m *foam.Mesh, s *chain.Signal) []int {
	var closed []int
	for i, p := range m.Patches {
		values := s.Values[p.Start*s.Width : (p.Start+p.Size)*s.Width]
		if p.Size > 0 && !isWall(p) && p.Processor < 0 && !slices.ContainsFunc(values, func(v float64) bool { return v != 0 }) {
			closed = append(closed, i)
		}
	}
	return closed
}

// Conditions returns those of a flux on m. Zero stays zero on walls and on the
// closed patches, faces shared with another subdomain are fixed, every other patch
// keeps its total, and cyclic halves stay opposite. Decoding needs the same closed
// patches as encoding. Positions that m does not have are ignored.
func Conditions(m *foam.Mesh, closed []int) codec.Conditions {
	var c codec.Conditions
	for i, p := range m.Patches {
		faces := make([]int32, p.Size)
		for k := range faces {
			faces[k] = int32(p.Start + k)
		}
		switch {
		case p.Size == 0:
		case p.Processor >= 0:
			c.Fixed = append(c.Fixed, faces...)
		case isWall(p) || slices.Contains(closed, i):
			c.Walls = append(c.Walls, faces...)
		default:
			c.Totals = append(c.Totals, faces)
			if p.Partner > i && !slices.Contains(closed, p.Partner) {
				for k, face := range faces {
					c.Opposite = append(c.Opposite, [2]int32{face, int32(m.Patches[p.Partner].Start + k)})
				}
			}
		}
	}
	return c
}
