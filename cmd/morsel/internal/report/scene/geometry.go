package scene

import (
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A geometry is a complex with a place for each vertex. Where the complex does
// not list the vertices of its cells, the boundaries tell them.
type geometry struct {
	complex *chain.Complex
	points  [][3]float64
}

// boundary returns the faces of a cell of degree n, in order.
func (g geometry) boundary(n, cell int) []int32 {
	m, above, below := g.complex.Boundary(n), g.complex.Layout(n), g.complex.Layout(n-1)
	first := above.Start(cell)
	rows := m.Index[m.Start[first]:m.Start[first+above.Dim(cell)]]
	if above.IsScalar() && below.IsScalar() {
		return rows
	}
	faces := make([]int32, len(rows))
	for i, row := range rows {
		faces[i] = int32(below.Cell(int(row)))
	}
	slices.Sort(faces)
	return slices.Compact(faces)
}

// corners returns the vertices of a cell: an edge's from tail to head, and a
// polygon's in the order of its boundary.
func (g geometry) corners(n, cell int) []int32 {
	if n == 0 {
		return []int32{int32(cell)}
	}
	shapes := g.complex.Degree(n).Shapes
	if shapes != nil {
		return shapes.Cell(cell)
	}
	faces := g.boundary(n, cell)
	if n == 1 {
		if len(faces) == 2 && g.complex.IsScalar() && g.complex.Boundary(1).At(int(faces[0]), cell) > 0 {
			return []int32{faces[1], faces[0]}
		}
		return faces
	}
	var vertices []int32
	for _, face := range faces {
		corners := g.corners(n-1, int(face))
		if n == 2 && len(corners) != 2 {
			return nil
		}
		vertices = append(vertices, corners...)
	}
	if n == 2 {
		return walk(vertices)
	}
	slices.Sort(vertices)
	return slices.Compact(vertices)
}

// walk returns the cycle of the edges whose ends are listed, or nil if they
// form no single path.
func walk(ends []int32) (cycle []int32) {
	for at := 0; len(ends) > 0; {
		if at < 0 {
			return nil
		}
		next := ends[at^1]
		cycle, ends = append(cycle, ends[at]), slices.Delete(ends, at&^1, at&^1+2)
		at = slices.Index(ends, next)
	}
	return cycle
}

// middle returns the mean of the listed points.
func middle(points [][3]float64, list []int32) (mean [3]float64) {
	for _, p := range list {
		for a, x := range points[p] {
			mean[a] += x / float64(len(list))
		}
	}
	return mean
}

// touched marks the faces of the listed cells of degree n.
func (g geometry) touched(n int, cells []int32) []bool {
	marks := make([]bool, g.complex.Cells(n-1))
	for _, cell := range cells {
		for _, face := range g.boundary(n, int(cell)) {
			marks[face] = true
		}
	}
	return marks
}

// faces returns the faces of the listed cells of degree n.
func (g geometry) faces(n int, cells []int32) []int32 {
	return spmat.Where(g.touched(n, cells), true)
}

// free returns the cells of degree n that are no cell's face.
func (g geometry) free(n int) []int32 {
	return spmat.Where(g.touched(n+1, spmat.Range(g.complex.Cells(n+1))), false)
}

// skin returns the 2-cells to draw. Of a volume it cuts away the upper corner
// of the box, and also returns the solid behind each face.
func (g geometry) skin(degree int, low, high [3]float64) (faces, solids []int32) {
	n, count := g.complex.Cells(2), g.complex.Cells(3)
	if count == 0 || low[2] == high[2] && degree < 3 {
		return spmat.Range(n), nil
	}
	sides, behind := make([]int32, n), make([]int32, n)
	for solid := range count {
		mean, cut := middle(g.points, g.corners(3, solid)), count > 8
		for a, x := range mean {
			cut = cut && x > low[a]+0.4*(high[a]-low[a])
		}
		if cut {
			continue
		}
		for _, face := range g.boundary(3, solid) {
			sides[face]++
			behind[face] = int32(solid)
		}
	}
	solids = []int32{}
	for face, count := range sides {
		if count == 1 {
			faces, solids = append(faces, int32(face)), append(solids, behind[face])
		}
	}
	if degree < 3 {
		faces = append(faces, g.free(2)...)
	}
	return faces, solids
}
