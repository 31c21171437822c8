package vtk

import (
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
)

// The types of cell that are linear, and the others that need care.
const (
	emptyCell = iota
	vertex
	polyVertex
	line
	polyLine
	triangle
	triangleStrip
	polygon
	pixel
	quad
	tetra
	voxel
	hexahedron
	wedge
	pyramid
	pentagonalPrism
	hexagonalPrism

	quadraticPolygon = 36
	polyhedron       = 42
	lagrangeWedge    = 73
	bezierWedge      = 80
)

// A shape is a type of cell with a fixed number of corners, which come first.
type shape struct {
	kind polyhedral.Kind

	// corners lists them in the order that package polyhedral wants.
	// Each list is its own inverse.
	corners []int
}

var shapes = [...]shape{
	vertex:     {polyhedral.Polygon, []int{0}},
	line:       {polyhedral.Polygon, []int{0, 1}},
	triangle:   {polyhedral.Polygon, []int{0, 1, 2}},
	pixel:      {polyhedral.Polygon, []int{0, 1, 3, 2}},
	quad:       {polyhedral.Polygon, []int{0, 1, 2, 3}},
	tetra:      {polyhedral.Tetrahedron, []int{0, 1, 2, 3}},
	voxel:      {polyhedral.Hexahedron, []int{0, 1, 3, 2, 4, 5, 7, 6}},
	hexahedron: {polyhedral.Hexahedron, []int{0, 1, 2, 3, 4, 5, 6, 7}},
	wedge:      {polyhedral.Prism, []int{0, 2, 1, 3, 5, 4}},
	pyramid:    {polyhedral.Pyramid, []int{0, 1, 2, 3, 4}},
}

// linear gives the type with the same corners for each type of higher order.
var linear = [...]int32{
	21: line, 35: line, 68: line, 75: line,
	22: triangle, 34: triangle, 69: triangle, 76: triangle,
	23: quad, 28: quad, 30: quad, 70: quad, 77: quad,
	24: tetra, 71: tetra, 78: tetra,
	25: hexahedron, 29: hexahedron, 33: hexahedron, 72: hexahedron, 79: hexahedron,
	26: wedge, 31: wedge, 32: wedge, 73: wedge, 80: wedge,
	27: pyramid, 37: pyramid, 74: pyramid, 81: pyramid,
}

// cellList reads cells that each start with their length or, from version 5
// on, an array of offsets and one of points.
func (r *reader) cellList() *chain.Shapes {
	cells, size := r.Int(), r.Int()
	var l chain.Shapes
	if r.follows("OFFSETS") {
		r.Word()
		l.Start, r.components = r.integers(cells, "offsets", r.numberType(r.keyword())), 1
		r.skipMetadata()
		word := r.keyword()
		if word != "CONNECTIVITY" {
			r.Failf("found %s where CONNECTIVITY is expected", textio.Quote(word))
		}
		t := r.numberType(r.keyword())
		l.Vertices = r.points(make([]int32, 0, r.Claim(size, "points of cells", 1, t)), size, t)
		if len(l.Start) == 0 {
			l.Start = []int32{0}
		}
		if l.Start[0] != 0 || int64(l.Start[l.Len()]) != size || !slices.IsSorted(l.Start) {
			r.Failf("the offsets do not rise from 0 to %d", size)
		}
		return &l
	}
	l.Start = make([]int32, 1+r.Claim(cells, "cells", 1, mesh.Int32))
	l.Vertices = make([]int32, 0, r.Claim(size, "numbers of cells", 1, mesh.Int32))
	for i := 0; i < l.Len() && r.OK(); i++ {
		n := r.Integer(mesh.Int32)
		if n < 0 || n > size-int64(len(l.Vertices)+i+1) {
			r.Failf("cell %d claims %d points, which does not fit the list's size of %d", i, n, size)
		}
		l.Vertices = r.points(l.Vertices, n, mesh.Int32)
		l.Start[i+1] = int32(len(l.Vertices))
	}
	found := len(l.Vertices) + l.Len()
	if int64(found) != size {
		r.Failf("the list of cells claims %d numbers, but has %d", size, found)
	}
	return &l
}

func (r *reader) points(dst []int32, n int64, t mesh.Type) []int32 {
	if n > 0 && !r.seen["POINTS"] {
		r.Failf("cells come before POINTS")
	}
	for ; n > 0 && r.OK(); n-- {
		dst = append(dst, r.Vertex(r.Integer(t), r.m.Vertices))
	}
	return dst
}

// addCells turns the lists of cells into the elements of the mesh.
func (c *content) addCells() error {
	var source []int32 // the cell that each element comes from
	cells := 0
	for _, l := range c.lists {
		cells += l.Len()
	}
	if err := c.checkRows(c.m.Vertices, cells); err != nil {
		return err
	}
	ghosts, cell, left := c.takeGhosts(), 0, 0
	for _, part := range []struct {
		keyword string
		kind    int32
	}{{"CELLS", -1}, {"VERTICES", polyVertex}, {"LINES", polyLine}, {"POLYGONS", polygon}, {"TRIANGLE_STRIPS", triangleStrip}} {
		l := c.lists[part.keyword]
		if l == nil {
			l = new(chain.Shapes)
		}
		if part.kind < 0 && l.Len() != len(c.types) {
			return fmt.Errorf("there are %d cells and %d cell types", l.Len(), len(c.types))
		}
		c.m.Elements.Vertices = slices.Grow(c.m.Elements.Vertices, len(l.Vertices))
		for i := range l.Len() {
			kind := part.kind
			if kind < 0 {
				kind = c.types[i]
			}
			points, faces := l.Cell(i), (*chain.Shapes)(nil)
			var err error
			if kind == polyhedron {
				faces, err = c.facesOf(points)
				points = faces.Vertices
			}
			switch {
			case err != nil:
			case ghosts.hides(cell, points):
				c.m.Hidden = append(c.m.Hidden, points...)
				left++
			case kind == polyhedron:
				c.m.AddPolyhedron(faces)
			default:
				err = c.addCell(kind, points)
			}
			if err != nil {
				return fmt.Errorf("cell %d: %w", cell, err)
			}
			for len(source) < c.m.Elements.Len() {
				source = append(source, int32(cell))
			}
			cell++
		}
	}
	if left > 0 {
		c.m.Warnf("%d cell(s) that the file marks as hidden or as ghosts are left out, with the points that only they use", left)
	}
	return c.spread(source)
}

func (c *content) checkRows(points, cells int) error {
	n, ok := c.rows["POINT_DATA"]
	if ok && n != int64(points) {
		return fmt.Errorf("POINT_DATA claims %d rows for %d points", n, points)
	}
	n, ok = c.rows["CELL_DATA"]
	if ok && n != int64(cells) {
		return fmt.Errorf("CELL_DATA claims %d rows for %d cells", n, cells)
	}
	return nil
}

func (c *content) addCell(kind int32, points []int32) error {
	e, n := &c.m.Elements, len(points)
	switch kind {
	case emptyCell:
	case polyVertex:
		mesh.AddRuns(e, points, 1)
	case polyLine:
		mesh.AddRuns(e, points, 2)
	case triangleStrip:
		mesh.AddStrip(e, points)
	case pentagonalPrism, hexagonalPrism:
		corners := 2 * (5 + int(kind-pentagonalPrism))
		if n != corners {
			return fmt.Errorf("has %d points, but type %d has %d corners", n, kind, corners)
		}
		c.m.AddPolyhedron(prismFaces(points[:n/2], points[n/2:]))
	case quadraticPolygon:
		n /= 2
		fallthrough
	case polygon:
		e.Add(polyhedral.Polygon, points[:n]...)
	default:
		var s shape
		curved := int(kind) < len(linear) && linear[kind] != 0
		switch {
		case kind == lagrangeWedge || kind == bezierWedge:
			s = shape{polyhedral.Prism, []int{0, 1, 2, 3, 4, 5}} // the mirror image of the other wedges
		case curved:
			s = shapes[linear[kind]]
		case int(kind) < len(shapes):
			s = shapes[kind]
		default:
			return fmt.Errorf("type %d is not a point, line, polygon, tetrahedron, pyramid, prism, hexahedron or polyhedron", kind)
		}
		n = len(s.corners)
		if len(points) < n || len(points) > n && !curved {
			return fmt.Errorf("has %d points, but type %d has %d corners", len(points), kind, n)
		}
		var corners [8]int32
		for p, q := range s.corners {
			corners[p] = points[q]
		}
		e.Add(s.kind, corners[:n]...)
	}
	c.m.Midpoints = append(c.m.Midpoints, points[n:]...)
	return nil
}

// spread gives each element the cell data of its source, since a strip or a
// line of many points makes many elements.
func (c *content) spread(source []int32) error {
	room := 1<<24 + 8*int64(c.size)
	for i := range c.m.Fields {
		f := &c.m.Fields[i]
		if !f.OnElements {
			continue
		}
		room -= int64(len(source)) * int64(f.Width)
		if room < 0 {
			return errors.New("cell data is too large once strips and lines are cut up")
		}
		values := make([]float64, 0, len(source)*f.Width)
		for _, cell := range source {
			values = append(values, f.Values[int(cell)*f.Width:][:f.Width]...)
		}
		f.Values = values
	}
	return nil
}
