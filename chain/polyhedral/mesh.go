package polyhedral

import (
	"fmt"

	"github.com/morsel/morsel/chain"
)

// A Kind is a type of element.
//
// A solid lists its base first, and then its apex or the vertices above those
// of the base. It is positively oriented if the base runs anticlockwise when
// seen from the other vertices. Its boundary then faces outwards.
type Kind uint8

// The kinds of element.
const (
	Polygon     Kind = iota // its vertices in turn; one makes a point, and two a segment
	Tetrahedron             // 4 vertices
	Pyramid                 // 5 vertices
	Prism                   // 6 vertices
	Hexahedron              // 8 vertices
)

// solids has the outward faces of each solid, and the order of the vertices
// of its mirror image.
var solids = [...]struct {
	faces  [][]int
	mirror []int
}{
	Tetrahedron: {[][]int{{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}, []int{0, 2, 1, 3}},
	Pyramid:     {[][]int{{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}, []int{0, 3, 2, 1, 4}},
	Prism:       {[][]int{{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}, []int{0, 2, 1, 3, 5, 4}},
	Hexahedron: {
		[][]int{{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
		[]int{0, 3, 2, 1, 4, 7, 6, 5},
	},
}

// Elements is a list of elements. The zero value is empty.
type Elements struct {
	// Shapes gives the vertices of each element, numbered from 0.
	chain.Shapes

	// Kinds gives the kind of each element. If it is nil, all are polygons.
	Kinds []Kind
}

// Add appends an element.
func (e *Elements) Add(kind Kind, vertices ...int32) {
	if e.Kinds == nil && kind != Polygon {
		e.Kinds = make([]Kind, e.Len())
	}
	if e.Kinds != nil {
		e.Kinds = append(e.Kinds, kind)
	}
	add(&e.Shapes, vertices)
}

// Kind returns the kind of element i.
func (e *Elements) Kind(i int) Kind {
	if e.Kinds == nil {
		return Polygon
	}
	return e.Kinds[i]
}

// add appends a cell, and stores starts only once the widths differ.
func add(s *chain.Shapes, cell []int32) {
	if s.Start == nil && (len(cell) != s.Width || len(cell) == 0) {
		if len(s.Vertices) == 0 && len(cell) > 0 {
			s.Width = len(cell)
		} else {
			start := make([]int32, s.Len()+1)
			for i := range start {
				start[i] = int32(i * s.Width)
			}
			s.Start, s.Width = start, 0
		}
	}
	s.Vertices = append(s.Vertices, cell...)
	if s.Start != nil {
		s.Start = append(s.Start, int32(len(s.Vertices)))
	}
}

// checkElement returns an error unless the element can be one of a mesh with n vertices.
func checkElement(n int, kind Kind, vertices []int32) error {
	if int(kind) >= len(solids) {
		return fmt.Errorf("unknown kind %d", kind)
	}
	want := len(solids[kind].mirror)
	if kind != Polygon && len(vertices) != want {
		return fmt.Errorf("solid has %d vertices, want %d", len(vertices), want)
	}
	for _, v := range vertices {
		if v < 0 || int(v) >= n {
			return fmt.Errorf("vertex %d is not among the %d vertices", v, n)
		}
	}
	return nil
}

// eachFace calls fn on the outward faces of a solid, using buffer for them.
func eachFace(kind Kind, vertices []int32, buffer *[4]int32, fn func(face []int32)) {
	for _, corners := range solids[kind].faces {
		for p, corner := range corners {
			buffer[p] = vertices[corner]
		}
		fn(buffer[:len(corners)])
	}
}
