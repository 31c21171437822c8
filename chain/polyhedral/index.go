package polyhedral

import (
	"cmp"
	"slices"
	"sort"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/internal/graph"
)

// A Place is the cell that an element became.
type Place struct {
	Degree, Cell int

	// Sign is 1 if the cell is oriented like the element, and −1 if not.
	Sign float64
}

// An Index finds the cells of elements. It is not safe for concurrent use.
type Index struct {
	vertices int
	tables   [4]table
	polygons *chain.Shapes
	solids   *backend.Matrix

	polygon polygon
	corners [4]int32
	key     []int32
	terms   []term
}

// A table has the sorted vertices of the cells of a degree, grouped by the first.
type table struct {
	keys  *chain.Shapes
	first []int32
}

// A term is a face of a solid.
type term struct {
	face  int32
	value float64
}

// NewIndex returns an index of c, which must come from this package or from
// package simplicial or cubical.
func NewIndex(c *chain.Complex) *Index {
	c = cmp.Or(c, new(chain.Complex))
	x := &Index{vertices: c.Cells(0), polygons: c.Degree(2).Shapes, solids: c.Degree(3).Boundary}
	for n := 1; n < len(x.tables); n++ {
		shapes := c.Degree(n).Shapes
		if shapes != nil {
			x.learn(n, shapes)
		}
	}
	return x
}

func (x *Index) learn(degree int, cells *chain.Shapes) {
	if degree > 1 {
		cells = sortKeys(cells)
	}
	x.tables[degree] = table{cells, graph.Starts(x.vertices, cells.Len(), func(i int) int32 { return cells.Cell(i)[0] })}
}

// Find returns the place of an element. It reports false if the complex lacks
// it, or if it collapses to a lower dimension and so has no cell of its own.
func (x *Index) Find(kind Kind, vertices ...int32) (Place, bool) {
	if checkElement(x.vertices, kind, vertices) != nil {
		return Place{}, false
	}
	p := Place{Degree: len(vertices) - 1, Cell: -1, Sign: 1}
	switch {
	case kind != Polygon:
		p.Degree = 3
		p.Cell, p.Sign = x.findSolid(kind, vertices)
	case len(vertices) > 2:
		p.Degree = 2
		p.Cell, p.Sign = x.findPolygon(vertices)
	case len(vertices) == 2:
		p.Cell, p.Sign = x.findEdge(vertices[0], vertices[1])
	case len(vertices) == 1:
		p.Cell = int(vertices[0])
	}
	return p, p.Cell >= 0
}

// search returns the cell on the given vertices for which tie is zero, or −1.
func (x *Index) search(degree int, vertices []int32, tie func(cell int) int) int {
	t := &x.tables[degree]
	if t.keys == nil || len(vertices) == 0 {
		return -1
	}
	x.key = append(x.key[:0], vertices...)
	slices.Sort(x.key)
	key := slices.Compact(x.key)
	from := int(t.first[key[0]])
	i, found := sort.Find(int(t.first[key[0]+1])-from, func(i int) int {
		c := slices.Compare(key, t.keys.Cell(from+i))
		if c != 0 {
			return c
		}
		return tie(from + i)
	})
	if !found {
		return -1
	}
	return from + i
}

func (x *Index) findEdge(u, v int32) (cell int, sign float64) {
	t, sign := &x.tables[1], 1.0
	if u > v {
		u, v, sign = v, u, -1
	}
	if t.keys == nil {
		return -1, sign
	}
	ends, from, n := t.keys.Vertices, int(t.first[u]), int(t.first[u+1]-t.first[u])
	i := sort.Search(n, func(i int) bool { return ends[2*(from+i)+1] >= v })
	if i == n || ends[2*(from+i)+1] != v {
		return -1, sign
	}
	return from + i, sign
}

func (x *Index) findPolygon(vertices []int32) (cell int, sign float64) {
	p := &x.polygon
	p.set(vertices)
	return x.search(2, p.cycle, func(cell int) int { return slices.Compare(p.cycle, x.polygons.Cell(cell)) }), p.sign
}

func (x *Index) findSolid(kind Kind, vertices []int32) (cell int, sign float64) {
	terms, sign := x.boundary(kind, vertices)
	return x.search(3, vertices, func(cell int) int { return compareFaces(terms, x.solids, cell) }), sign
}

// boundary returns the faces of a solid in cell order, times the sign that
// makes the first negative. They are valid until the next call.
func (x *Index) boundary(kind Kind, vertices []int32) (terms []term, sign float64) {
	terms = x.terms[:0]
	eachFace(kind, vertices, &x.corners, func(face []int32) {
		cell, sign := x.findPolygon(face)
		if cell < 0 {
			return
		}
		p := 0
		for p < len(terms) && int(terms[p].face) < cell {
			p++
		}
		if p == len(terms) || int(terms[p].face) != cell {
			terms = slices.Insert(terms, p, term{face: int32(cell)})
		}
		terms[p].value += sign
	})
	x.terms = slices.DeleteFunc(terms, func(t term) bool { return t.value == 0 })
	if len(x.terms) == 0 || x.terms[0].value < 0 {
		return x.terms, 1
	}
	for p := range x.terms {
		x.terms[p].value *= -1
	}
	return x.terms, -1
}

// compareFaces compares the faces of terms with those in a column of m.
func compareFaces(terms []term, m *backend.Matrix, column int) int {
	faces, _ := m.Column(column)
	return slices.CompareFunc(terms, faces, func(t term, face int32) int { return cmp.Compare(t.face, face) })
}
