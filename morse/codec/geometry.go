package codec

import (
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// measure returns the centre of each listed cell of a degree, and from degree 1 on a
// vector as long as the cell is large: an edge, the normal of a face, or a volume
// along the first axis. Both are nil if the complex has no places.
//
// A centre is the mean of those of the cell's faces. A cell is the sum of the
// cones from its centre over its faces, which gives its size from theirs.
func measure(c *chain.Complex, degree int, cells []int32) (centres, extents []predict.Vector) {
	points := c.Vertices().Points
	if points == nil || !c.IsScalar() || degree > 3 {
		return nil, nil
	}
	if degree == 2 && c.Size(1) == 0 && c.Degree(2).Shapes != nil {
		return measurePolygons(points, c.Degree(2).Shapes, cells)
	}
	centres = mem.Make[predict.Vector](len(points))
	for i, p := range points {
		centres[i] = p
	}
	if degree == 0 {
		return pick(centres, cells), nil
	}
	for n := 1; n <= degree; n++ {
		boundary, faceCentres, faceExtents := c.Boundary(n), centres, extents
		if n == degree {
			boundary = spmat.Columns(boundary, cells)
		}
		centres, extents = mem.Make[predict.Vector](boundary.Cols), mem.Make[predict.Vector](boundary.Cols)
		par.For(boundary.Cols, 1<<14, func(from, to int) {
			for cell := from; cell < to; cell++ {
				faces, signs := boundary.Column(cell)
				for _, f := range faces {
					centres[cell].Add(1/float64(len(faces)), &faceCentres[f])
				}
				for p, f := range faces {
					cone := faceCentres[f].Minus(&centres[cell])
					switch n {
					case 2:
						cone = cone.Cross(&faceExtents[f])
					case 3:
						cone = predict.Vector{cone.Dot(&faceExtents[f])}
					}
					extents[cell].Add(signs[p]/float64(n), &cone)
				}
			}
		})
	}
	return centres, extents
}

// measurePolygons is measure for faces that are given by their corners, and have no edges.
func measurePolygons(points [][3]float64, shapes *chain.Shapes, faces []int32) (centres, normals []predict.Vector) {
	centres, normals = mem.Make[predict.Vector](len(faces)), mem.Make[predict.Vector](len(faces))
	for i, f := range faces {
		corners := shapes.Cell(int(f))
		var before predict.Vector
		for _, corner := range corners {
			// The polygon is a fan of triangles from its first corner.
			p := (*predict.Vector)(&points[corner])
			side := p.Minus((*predict.Vector)(&points[corners[0]]))
			triangle := before.Cross(&side)
			centres[i].Add(1/float64(len(corners)), p)
			normals[i].Add(0.5, &triangle)
			before = side
		}
	}
	return centres, normals
}

// Sizes returns the length, area or volume of each cell of a degree over that of the largest.
func Sizes(c *chain.Complex, degree int) ([]float64, error) {
	if c == nil || degree < 0 || degree > c.Dim() {
		return nil, fmt.Errorf("the complex has no cells of degree %d", degree)
	}
	_, extents := measure(c.Primal(), c.PrimalDegree(degree), spmat.Range(c.Cells(degree)))
	if extents == nil {
		return nil, errors.New("the cells have no size: that needs a mesh with places, and a degree from 1 to 3")
	}
	sizes := make([]float64, len(extents))
	for i := range sizes {
		sizes[i] = extents[i].Length()
	}
	if len(sizes) == 0 {
		return sizes, nil
	}
	largest := slices.Max(sizes)
	for i := range sizes {
		sizes[i] /= largest
	}
	if slices.ContainsFunc(sizes, func(v float64) bool { return v != v }) {
		return nil, errors.New("the sizes of the cells are all zero, or not finite")
	}
	return sizes, nil
}
