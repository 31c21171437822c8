package vtk

import (
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
)

// facesOf parses a polyhedron: the number of its faces, and for each its length and its points.
func (c *content) facesOf(list []int32) (*chain.Shapes, error) {
	faces := &chain.Shapes{Start: []int32{0}}
	rest := list[min(1, len(list)):]
	for len(rest) > 0 && rest[0] > 0 && int(rest[0]) < len(rest) {
		faces.Vertices = append(faces.Vertices, rest[1:1+rest[0]]...)
		faces.Start = append(faces.Start, int32(len(faces.Vertices)))
		rest = rest[1+rest[0]:]
	}
	if len(rest) > 0 || faces.Len() == 0 || faces.Len() != int(list[0]) || int(slices.Max(faces.Vertices)) >= c.m.Vertices {
		return faces, errors.New("the list of a polyhedron's faces does not fit its counts or the points")
	}
	return faces, nil
}

// prismFaces returns the faces of a prism. They face outwards if its bottom runs
// anticlockwise as seen from its top.
func prismFaces(bottom, top []int32) *chain.Shapes {
	n := len(bottom)
	faces := &chain.Shapes{Vertices: slices.Concat(bottom, top), Start: []int32{0, int32(n), int32(2 * n)}}
	slices.Reverse(faces.Vertices[:n])
	for i := range n {
		next := (i + 1) % n
		faces.Vertices = append(faces.Vertices, bottom[i], bottom[next], top[next], top[i])
		faces.Start = append(faces.Start, int32(len(faces.Vertices)))
	}
	return faces
}

// withFaces returns the cells of an XML file with each polyhedron listed by its
// faces, as in a legacy file.
func (d *decoder) withFaces(c *content, g xmlGroup) *chain.Shapes {
	read := d.listedFaces
	if g.find("polyhedron_offsets") != nil {
		read = d.numberedFaces
	}
	faces := read(g, len(c.types))
	if d.err != nil {
		return nil
	}
	cells := &chain.Shapes{Start: []int32{0}}
	for cell, kind := range c.types {
		from := c.lists["CELLS"]
		if kind == polyhedron {
			from = faces
		}
		cells.Vertices = append(cells.Vertices, from.Cell(cell)...)
		cells.Start = append(cells.Start, int32(len(cells.Vertices)))
	}
	return cells
}

// listedFaces returns the legacy list of each of n cells from the array faces.
// The array faceoffsets tells where each ends, or has −1 for a cell without one.
func (d *decoder) listedFaces(g xmlGroup, n int) *chain.Shapes {
	offsets := g.find("faceoffsets")
	if offsets == nil {
		d.failf("polyhedra lack the array faceoffsets or polyhedron_offsets")
		return nil
	}
	l := &chain.Shapes{Start: []int32{0}}
	for _, end := range d.values(offsets, int64(n), 1) {
		last := float64(l.Start[l.Len()])
		if end < 0 {
			end = last
		}
		if !(last <= end && end <= math.MaxInt32) {
			d.failf("the array faceoffsets does not rise")
			return nil
		}
		l.Start = append(l.Start, int32(end))
	}
	l.Vertices = d.indices(g, "faces", int64(l.Start[l.Len()]))
	return l
}

// numberedFaces is listedFaces for the layout of VTK 9.4 and later, which lists
// the faces once and gives each cell the numbers of its own.
func (d *decoder) numberedFaces(g xmlGroup, n int) *chain.Shapes {
	numbers := d.lists(g, "polyhedron_to_faces", "polyhedron_offsets", int64(n))
	var count int64
	for _, face := range numbers.Vertices {
		count = max(count, int64(face)+1)
	}
	faces := d.lists(g, "face_connectivity", "face_offsets", count)
	if d.err != nil {
		return nil
	}
	size := int64(n) // which may be far beyond the file's, since cells can share a face
	for _, face := range numbers.Vertices {
		size += 1 + int64(len(faces.Cell(int(face))))
	}
	if size > math.MaxInt32 {
		d.failf("the faces of the polyhedra have more corners than 32-bit indices can count")
		return nil
	}
	d.err = d.spend(4 * size)
	if d.err != nil {
		return nil
	}
	l := &chain.Shapes{Start: []int32{0}}
	for cell := range n {
		l.Vertices = append(l.Vertices, int32(len(numbers.Cell(cell))))
		for _, face := range numbers.Cell(cell) {
			points := faces.Cell(int(face))
			l.Vertices = append(l.Vertices, int32(len(points)))
			l.Vertices = append(l.Vertices, points...)
		}
		l.Start = append(l.Start, int32(len(l.Vertices)))
	}
	return l
}
