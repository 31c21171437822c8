package geometry

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain"
)

const (
	maxDim = 3

	// leastFullness is the [Mesh.fullness] below which a size is rounding residue.
	leastFullness = 1e-12
)

// ErrNoPlaces reports a complex whose vertices have no places.
var ErrNoPlaces = errors.New("the vertices have no places")

// A DegenerateError reports a cell that has no length, area or volume to
// working precision.
type DegenerateError struct {
	Degree, Cell int
	Size         float64

	name string
}

func (e *DegenerateError) Error() string {
	kind := [...]string{1: "edge", 2: "face", 3: "solid"}[e.Degree]
	size := [...]string{1: "length", 2: "area", 3: "volume"}[e.Degree]
	return fmt.Sprintf("the %s %s is degenerate: its %s is %.3g", kind, e.name, size, e.Size)
}

// A Mesh is a complex with the sizes, centres and directions of its cells.
// It never changes, and is safe for concurrent use.
type Mesh struct {
	c   *chain.Complex
	dim int // the highest degree that has a cell

	ends     [][2]int32           // the tail and the head of each edge
	centre   [maxDim + 1][]r3.Vec // the centroid of each cell
	span     [maxDim][]r3.Vec     // an edge from tail to head, and a face's normal times its area
	volume   []float64            // of each solid, negative if its boundary faces inwards
	elements []cell               // the cells that are no other's face
}

// A cell is a degree and a position in it.
type cell struct{ degree, index int }

// New measures the cells of c. The error is a [*DegenerateError] if one has no
// size, and [ErrNoPlaces] if there is nothing to measure by.
func New(c *chain.Complex) (*Mesh, error) {
	if c == nil {
		return nil, ErrNoPlaces
	}
	m := &Mesh{c: c, dim: c.Dim()}
	for m.dim > 0 && c.Cells(m.dim) == 0 {
		m.dim--
	}
	if err := m.check(); err != nil {
		return nil, err
	}
	for _, p := range c.Vertices().Points {
		m.centre[0] = append(m.centre[0], r3.Vec{X: p[0], Y: p[1], Z: p[2]})
	}
	for n, measure := range []func(int){m.measureEdge, m.measureFace, m.measureSolid} {
		for i := range c.Cells(n + 1) {
			measure(i)
			if at := (cell{n + 1, i}); !(m.fullness(at) > leastFullness) {
				return nil, m.degenerate(at)
			}
		}
	}
	for n := range m.dim + 1 {
		isFace := make([]bool, c.Cells(n))
		for _, face := range c.Boundary(n + 1).Index {
			isFace[face] = true
		}
		for i := range isFace {
			if !isFace[i] {
				m.elements = append(m.elements, cell{n, i})
			}
		}
	}
	return m, nil
}

// Dim returns the highest degree that has a cell.
func (m *Mesh) Dim() int { return m.dim }

// Loose returns the number of elements of at least degree n that have a lower
// dimension than the mesh. They weigh in other units than the rest.
func (m *Mesh) Loose(n int) (count int) {
	for _, e := range m.elements {
		if n <= e.degree && e.degree < m.dim {
			count++
		}
	}
	return count
}

// check returns an error unless the complex is that of a mesh.
func (m *Mesh) check() error {
	switch {
	case !m.c.IsScalar():
		return errors.New("a sheaf is not a mesh")
	case m.c.Vertices().Points == nil:
		return ErrNoPlaces
	case m.dim > maxDim:
		return fmt.Errorf("a mesh in space has no cells of degree %d", m.dim)
	}
	for n := 1; n <= m.dim; n++ {
		for i := range m.c.Cells(n) {
			_, signs := m.c.Boundary(n).Column(i)
			isCell := len(signs) > n && !slices.ContainsFunc(signs, func(s float64) bool { return math.Abs(s) != 1 })
			if !isCell || n == 1 && (len(signs) != 2 || signs[0] == signs[1]) {
				return fmt.Errorf("the boundary of %d-cell %s is not that of a cell of a mesh", n, m.c.CellName(n, i))
			}
		}
	}
	return nil
}

func (m *Mesh) faces(of cell) (faces []int32, signs []float64) {
	return m.c.Boundary(of.degree).Column(of.index)
}

func (m *Mesh) measureEdge(i int) {
	vertices, signs := m.faces(cell{1, i})
	tail, head := vertices[0], vertices[1]
	if signs[0] > 0 {
		tail, head = head, tail
	}
	from, to := m.centre[0][tail], m.centre[0][head]
	m.ends = append(m.ends, [2]int32{tail, head})
	m.span[1] = append(m.span[1], r3.Sub(to, from))
	m.centre[1] = append(m.centre[1], scale(0.5, r3.Add(from, to)))
}

// measureFace sums the triangles between a point inside and the edges.
func (m *Mesh) measureFace(i int) {
	edges, signs := m.faces(cell{2, i})
	apex := mean(m.centre[1], edges)
	triangle := func(p int) r3.Vec {
		return scale(signs[p]/2, cross(r3.Sub(m.centre[1][edges[p]], apex), m.span[1][edges[p]]))
	}
	var area r3.Vec
	for p := range edges {
		area = r3.Add(area, triangle(p))
	}
	normal, centre := unit(area), apex
	for p, e := range edges {
		share := dot(triangle(p), normal) / length(area)
		centre = addScaled(centre, share*2/3, r3.Sub(m.centre[1][e], apex))
	}
	m.span[2] = append(m.span[2], area)
	m.centre[2] = append(m.centre[2], centre)
}

// measureSolid sums the pyramids between a point inside and the faces.
func (m *Mesh) measureSolid(i int) {
	faces, signs := m.faces(cell{3, i})
	apex := mean(m.centre[2], faces)
	var volume float64
	var moment r3.Vec
	for p, f := range faces {
		arm := r3.Sub(m.centre[2][f], apex)
		pyramid := signs[p] * dot(arm, m.span[2][f]) / 3
		volume += pyramid
		moment = addScaled(moment, pyramid*3/4, arm)
	}
	m.volume = append(m.volume, volume)
	m.centre[3] = append(m.centre[3], addScaled(apex, 1/volume, moment))
}

// size returns the length, area or volume of a cell, and 1 for a vertex.
func (m *Mesh) size(of cell) float64 {
	switch of.degree {
	case 0:
		return 1
	case maxDim:
		return math.Abs(m.volume[of.index])
	}
	return length(m.span[of.degree][of.index])
}

// fullness returns the size of a cell over that of a cube with its largest face.
// It is near 1 for a regular cell, and falls to 0 as the cell flattens.
func (m *Mesh) fullness(of cell) float64 {
	size := m.size(of)
	if of.degree <= 1 {
		return size / size // NaN for an edge of no length, or of no finite one
	}
	faces, _ := m.faces(of)
	var largest float64
	for _, f := range faces {
		largest = max(largest, m.size(cell{of.degree - 1, int(f)}))
	}
	if of.degree == 2 {
		return size / largest / largest
	}
	return size / largest / math.Sqrt(largest)
}

func (m *Mesh) degenerate(at cell) error {
	return &DegenerateError{at.degree, at.index, m.size(at), m.c.CellName(at.degree, at.index)}
}

// closure appends the cells of degree n that lie in a cell, in rising order.
func (m *Mesh) closure(dst []int32, of cell, n int) []int32 {
	if n >= of.degree {
		if n == of.degree {
			dst = append(dst, int32(of.index))
		}
		return dst
	}
	first := len(dst)
	faces, _ := m.faces(of)
	for _, f := range faces {
		dst = m.closure(dst, cell{of.degree - 1, int(f)}, n)
	}
	slices.Sort(dst[first:])
	return dst[:first+len(slices.Compact(dst[first:]))]
}
