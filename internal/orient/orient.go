// Package orient orients the cells of a mesh alike.
package orient

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A Step reaches a cell across a face that it shares with one other cell alone.
type Step struct {
	Cell int32
	From int32 // the other cell, or −1 if Cell is the first of its piece

	relative float64 // the product of the two cells' signs, if they are oriented alike
}

// Alike returns the sign that orients the step's cell like the one before it,
// which has its own in signs. For the first cell of a piece it is 1.
func (s Step) Alike(signs []float64) float64 {
	if s.From < 0 {
		return 1
	}
	return s.relative * signs[s.From]
}

// Walk reaches each column of a boundary matrix once: piece by piece, each from
// its lowest cell and breadth first. Archives depend on this order.
func Walk(faces *backend.Matrix) iter.Seq[Step] {
	return func(yield func(Step) bool) {
		cofaces, seen := spmat.Transpose(faces), make([]bool, faces.Cols)
		var queue []Step
		for first := range seen {
			if seen[first] {
				continue
			}
			seen[first] = true
			for queue = append(queue, Step{Cell: int32(first), From: -1}); len(queue) > 0; queue = queue[1:] {
				if !yield(queue[0]) {
					return
				}
				cell := queue[0].Cell
				rows, _ := faces.Column(int(cell))
				for _, face := range rows {
					pair, values := cofaces.Column(int(face))
					if len(pair) != 2 {
						continue
					}
					if other := pair[0] + pair[1] - cell; !seen[other] {
						// Two cells are oriented alike if their shared face cancels in the boundary of their sum.
						queue = append(queue, Step{other, cell, math.Copysign(1, -values[0]*values[1])})
						seen[other] = true
					}
				}
			}
		}
	}
}

// Signs returns signs that orient the cells of degree 2 or 3 alike
// across each face that two of them share, as far as that can be done. Solids
// then have positive volume, closed surfaces face outwards and flat ones face
// up. It returns nil if the cells need no signs.
func Signs(c *chain.Complex, n int) []float64 {
	if n < 2 || c.Vertices().Points == nil || c.Degree(2).Shapes == nil {
		return nil
	}
	faces := c.Boundary(n)
	signs, shares := make([]float64, faces.Cols), make([]int32, faces.Rows)
	for _, face := range faces.Index {
		shares[face]++
	}
	var pieces [][]int
	for step := range Walk(faces) {
		signs[step.Cell] = step.Alike(signs)
		if step.From < 0 {
			pieces = append(pieces, nil)
		}
		pieces[len(pieces)-1] = append(pieces[len(pieces)-1], int(step.Cell))
	}
	for _, piece := range pieces {
		closed, volume, area := true, 0.0, 0.0
		for _, cell := range piece {
			v, a := Measure(c, n, cell)
			volume, area = volume+signs[cell]*v, area+signs[cell]*a
			rows, _ := faces.Column(cell)
			closed = closed && !slices.ContainsFunc(rows, func(face int32) bool { return shares[face] != 2 })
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

// Times returns s with the values of each cell times its sign, or s itself for no signs.
func Times(s *chain.Signal, signs []float64) *chain.Signal {
	if signs == nil {
		return s
	}
	turned := *s
	turned.Values = slices.Clone(s.Values)
	for i, v := range s.Values {
		if v != 0 { // no −0
			turned.Values[i] *= signs[i/s.Width]
		}
	}
	return &turned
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
