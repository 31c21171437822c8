package trial

import (
	"context"
	"math"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/alpha"
)

// Disc returns triangles on the unit disc, with vertices on that many rings
// around the origin. A hole above 0 leaves out what lies within that ring.
func Disc(rings, hole int) *chain.Complex {
	var points [][2]float64
	for ring := hole; ring <= rings; ring++ {
		n, radius := max(6*ring, 1), float64(ring)/float64(rings)
		for i := range n {
			y, x := math.Sincos(2*math.Pi*float64(i)/float64(n) + 0.1*float64(ring))
			points = append(points, [2]float64{radius * x, radius * y})
		}
	}
	return Must(alpha.New(context.Background(), points, 1/float64(rings)))
}

// Sample returns the first components of a vector field at the vertices of c,
// or at the mean of the vertices of each cell of a higher degree.
func Sample(c *chain.Complex, degree, components int, field func(x, y, z float64) [3]float64) *chain.Signal {
	s := &chain.Signal{Degree: degree, Width: components}
	for cell := range c.Cells(degree) {
		vertices := []int32{int32(cell)}
		if degree > 0 {
			vertices = c.Degree(degree).Shapes.Cell(cell)
		}
		var at [3]float64
		for _, v := range vertices {
			for a, x := range c.Vertices().Points[v] {
				at[a] += x / float64(len(vertices))
			}
		}
		vector := field(at[0], at[1], at[2])
		s.Values = append(s.Values, vector[:components]...)
	}
	return s
}
