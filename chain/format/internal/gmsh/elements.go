package gmsh

import (
	"slices"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/polyhedral"
)

// A shape is a type of element. Its corners are its first nodes.
type shape struct {
	kind           polyhedral.Kind
	corners, nodes int
}

// shapes has the types of element by number.
var shapes = func() (byType [138]shape) {
	for _, family := range []struct {
		kind    polyhedral.Kind
		corners int
		nodes   map[int]int // by type
	}{
		{polyhedral.Polygon, 1, map[int]int{15: 1}},
		{polyhedral.Polygon, 2, map[int]int{1: 2, 8: 3, 26: 4, 27: 5, 28: 6}},
		{polyhedral.Polygon, 3, map[int]int{2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21}},
		{polyhedral.Polygon, 4, map[int]int{3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20}},
		{polyhedral.Tetrahedron, 4, map[int]int{4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 137: 16}},
		{polyhedral.Pyramid, 5, map[int]int{7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91, 125: 21, 126: 29, 127: 37}},
		{polyhedral.Prism, 6, map[int]int{6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 111: 24, 112: 33, 113: 42}},
		{polyhedral.Hexahedron, 8, map[int]int{5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 99: 32, 100: 44, 101: 56}},
	} {
		for number, nodes := range family.nodes {
			byType[number] = shape{family.kind, family.corners, nodes}
		}
	}
	return byType
}()

func (r *reader) shape(number int64) shape {
	if number < 0 || number >= int64(len(shapes)) || shapes[number].nodes == 0 {
		r.Failf("element type %d is not a point, line, triangle, quadrangle, tetrahedron, pyramid, prism or hexahedron of order 5 or less", number)
		return shape{}
	}
	return shapes[number]
}

// elementList reads the elements of version 2. In a binary file, runs of them
// share their type and their number of tags.
func (r *reader) elementList() {
	var s shape
	var run, extra int64
	for n := r.Claim(r.Int(), "elements", 2, mesh.Int32); n > 0 && r.OK(); n-- {
		if r.Order != nil && run == 0 {
			s, run, extra = r.shape(r.Integer(mesh.Int32)), r.Integer(mesh.Int32), r.Integer(mesh.Int32)
			if run < 1 || run > int64(n) {
				r.Failf("claims a run of %d among the %d elements that are left", run, n)
			}
		}
		tag := r.Integer(mesh.Int32)
		if r.Order == nil {
			s, extra = r.shape(r.Int()), r.Int()
		}
		r.skip(extra, mesh.Int32)
		r.element(tag, s)
		run--
	}
}

// elementBlocks reads the elements of version 4.1.
func (r *reader) elementBlocks() {
	r.blocks("elements", 2, func(int) {}, func(_, number int64, n int) {
		for s := r.shape(number); n > 0 && r.OK(); n-- {
			r.element(r.Integer(r.size), s)
		}
	})
}

func (r *reader) element(tag int64, s shape) {
	r.corners = r.corners[:0]
	for range s.nodes {
		r.corners = append(r.corners, r.nodes.find(r.Stream, r.Integer(r.size)))
	}
	r.endRecord()
	if r.appended {
		position := int(r.elements.get(tag))
		if position > 0 && slices.Equal(r.m.Elements.Cell(position-1), r.corners[:s.corners]) {
			return
		}
	}
	r.elements.add(r.Stream, tag)
	r.m.Elements.Add(s.kind, r.corners[:s.corners]...)
	r.m.Midpoints = append(r.m.Midpoints, r.corners[s.corners:]...)
}
