// Package orient orients the cells of a mesh alike.
package orient

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Signs returns signs that orient the cells of degree 2 or 3 alike
// across each face that two of them share, as far as that can be done. Solids
// then have positive volume, closed surfaces face outwards and flat ones face
// up. It returns nil if the cells need no signs.
func Signs(c *chain.Complex, n int) []float64 {
	if n < 2 || c.Vertices().Points == nil || c.Degree(2).Shapes == nil {
		return nil
	}
	faces := c.Boundary(n)
	cofaces, signs := spmat.Transpose(faces), make([]float64, faces.Cols)
	var piece []int32
	for first := range signs {
		if signs[first] != 0 {
			continue
		}
		signs[first], piece = 1, append(piece[:0], int32(first))
		closed, volume, area := true, 0.0, 0.0
		for k := 0; k < len(piece); k++ {
			cell := int(piece[k])
			v, a := Measure(c, n, cell)
			volume, area = volume+signs[cell]*v, area+signs[cell]*a
			rows, _ := faces.Column(cell)
			for _, face := range rows {
				pair, values := cofaces.Column(int(face))
				if len(pair) != 2 {
					closed = false
					continue
				}
				other := pair[0] + pair[1] - int32(cell)
				if signs[other] == 0 {
					signs[other], piece = math.Copysign(1, -signs[cell]*values[0]*values[1]), append(piece, other)
				}
			}
		}
		if n == 2 && !closed {
			volume = area
		}
		for k := 0; volume < 0 && k < len(piece); k++ {
			signs[piece[k]] *= -1
		}
	}
	if !slices.Contains(signs, -1) {
		return nil
	}
	return signs
}

// Measure returns multiples of a cell's signed volume and of its area seen from
// above. The volume of a polygon is that of its cone from the origin.
func Measure(c *chain.Complex, n, cell int) (volume, area float64) {
	if n == 3 {
		faces, values := c.Boundary(n).Column(cell)
		for p, face := range faces {
			v, _ := Measure(c, 2, int(face))
			volume += values[p] * v
		}
		return volume, 0
	}
	corners, points := c.Degree(n).Shapes.Cell(cell), c.Vertices().Points
	at := func(i int) r3.Vec {
		p := points[corners[i]]
		return r3.Vec{X: p[0], Y: p[1], Z: p[2]}
	}
	for i := 2; i < len(corners); i++ {
		normal := r3.Cross(r3.Sub(at(i-1), at(0)), r3.Sub(at(i), at(0)))
		volume, area = volume+r3.Dot(normal, at(0)), area+normal.Z
	}
	return volume, area
}
