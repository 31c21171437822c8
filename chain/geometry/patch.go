package geometry

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

const (
	// outerWeight is that of a neighbour's edges in a fit, where a vertex's own have 1.
	outerWeight = 0.05

	// maxValence is the most edges that a neighbour lends to a fit. The centre
	// of a fan would otherwise make the work quadratic.
	maxValence = 64

	// ridge, relative to the first diagonal entry, is the least pivot of a fit.
	// Added to the diagonal, it settles the slopes that a very small mesh leaves open.
	ridge = 1e-9
)

// stars tell what lies around each vertex.
type stars struct {
	edges  *backend.Matrix // a column for each vertex
	dim    []int           // of the highest element
	normal []r3.Vec        // the sum of the area vectors of its polygons, turned alike
}

func (m *Mesh) stars() *stars {
	n := m.c.Cells(0)
	s := &stars{edges: spmat.Transpose(m.c.Boundary(1)), dim: make([]int, n), normal: make([]r3.Vec, n)}
	var vertices []int32
	for _, e := range m.elements {
		vertices = m.closure(vertices[:0], e, 0)
		for _, v := range vertices {
			s.dim[v] = max(s.dim[v], e.degree)
			if e.degree == 2 {
				area := m.span[2][e.index]
				s.normal[v] = addScaled(s.normal[v], math.Copysign(1, dot(s.normal[v], area)), area)
			}
		}
	}
	return s
}

// A patch fits a linear field u(y) = a + By to the integrals along the edges at
// a vertex and at its neighbours, by least squares, and takes a as the vector at
// the vertex. This is patch recovery, after Zienkiewicz and Zhu. Its storage is
// reused.
type patch struct {
	*Mesh
	stars *stars

	origin r3.Vec
	axes   []r3.Vec // the local coordinate yᵢ of a point is axes[i]·(point − origin)

	// The normal equations for a and then B, with a right side for each column.
	matrix blas64.Symmetric
	right  blas64.General
	row    []float64
}

// evaluate adds the vector at vertex v of each column of x to dst.
func (p *patch) evaluate(dst []r3.Vec, x *chain.Signal, v int) {
	own, _ := p.stars.edges.Column(v)
	if p.stars.dim[v] >= 2 && (p.fit(x, v, own, false) || p.fit(x, v, own, true)) {
		for i, axis := range p.axes {
			for j := range dst {
				dst[j] = addScaled(dst[j], p.right.Data[i*x.Width+j], axis)
			}
		}
		return
	}
	// Along a curve, take the mean of the edges' own vectors.
	for _, e := range own {
		span := p.span[1][e]
		for j := range dst {
			dst[j] = addScaled(dst[j], x.At(int(e), j)/r3.Norm2(span)/float64(len(own)), span)
		}
	}
}

// fit leaves the solutions in p.right, and reports whether there are any.
func (p *patch) fit(x *chain.Signal, v int, own []int32, damped bool) bool {
	p.setAxes(v, own)
	d := len(p.axes)
	n := d + d*d
	p.matrix = blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: zeroed(p.matrix.Data, n*n)}
	p.right = blas64.General{Rows: n, Cols: x.Width, Stride: x.Width, Data: zeroed(p.right.Data, n*x.Width)}
	for _, e := range own {
		p.addEdge(x, e, 1)
		neighbour := int(p.ends[e][0]+p.ends[e][1]) - v
		outer, _ := p.stars.edges.Column(neighbour)
		for _, f := range outer[:min(len(outer), maxValence)] {
			p.addEdge(x, f, outerWeight)
		}
	}
	least := ridge * p.matrix.Data[0]
	for i := d; i < n && damped; i++ {
		p.matrix.Data[i*n+i] += 2 * least
	}
	factor, ok := lapack64.Potrf(p.matrix)
	for i := range n {
		pivot := factor.Data[i*n+i]
		ok = ok && pivot*pivot > least
	}
	if ok {
		lapack64.Potrs(factor, p.right)
	}
	return ok
}

// setAxes spans the tangent space at v by coordinates in which its edges spread
// alike in all directions, so that stretched cells are fitted as well as others.
// That is Gram–Schmidt under the product ⟨a, b⟩ = Σ (a·edge)(b·edge).
func (p *patch) setAxes(v int, own []int32) {
	p.origin = p.centre[0][v]
	p.axes = append(p.axes[:0], r3.Vec{X: 1}, r3.Vec{Y: 1}, r3.Vec{Z: 1})
	if p.stars.dim[v] == 2 {
		normal, across := unit(p.stars.normal[v]), r3.Vec{X: 1}
		if math.Abs(normal.X) > math.Abs(normal.Y) {
			across = r3.Vec{Y: 1}
		}
		tangent := cross(normal, across)
		p.axes = append(p.axes[:0], tangent, cross(normal, tangent))
	}
	product := func(a, b r3.Vec) (sum float64) {
		for _, e := range own {
			sum += dot(a, p.span[1][e]) * dot(b, p.span[1][e])
		}
		return sum
	}
	for i, axis := range p.axes {
		for _, earlier := range p.axes[:i] {
			axis = addScaled(axis, -product(axis, earlier), earlier)
		}
		p.axes[i] = scale(1/math.Sqrt(product(axis, axis)), axis)
	}
}

// addEdge adds the equation (a + B·midpoint)·span = x(e), in local coordinates.
// The edges of a neighbour can be far longer than those of the vertex, and then
// count for less.
func (p *patch) addEdge(x *chain.Signal, e int32, weight float64) {
	d := len(p.axes)
	p.row = zeroed(p.row, p.matrix.N)
	offset := r3.Sub(p.centre[1][e], p.origin)
	var square float64
	for i, axis := range p.axes {
		p.row[i] = dot(axis, p.span[1][e])
		square += p.row[i] * p.row[i]
		for j, other := range p.axes {
			p.row[d+i*d+j] = p.row[i] * dot(other, offset)
		}
	}
	weight /= max(square*square, 1)
	row := blas64.Vector{N: len(p.row), Inc: 1, Data: p.row}
	values := blas64.Vector{N: x.Width, Inc: 1, Data: x.Values[int(e)*x.Width:][:x.Width]}
	blas64.Syr(weight, row, p.matrix)
	blas64.Ger(weight, row, values, p.right)
}
