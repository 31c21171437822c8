// Package ply reads the Stanford polygon format, as text or binary in either
// byte order. It takes the elements vertex, edge, face and tristrips, in any
// order, and passes over the others.
package ply

import (
	"bytes"
	"context"
	"fmt"
	"sort"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

// isBinary reports whether data starts with a header that names a binary format.
func isBinary(data []byte) bool {
	s := textio.NewScanner(data)
	for ok := s.Next() && bytes.EqualFold(s.Text(), []byte("ply")); ok && s.Next(); {
		if bytes.EqualFold(s.Word(), []byte("format")) {
			return bytes.HasPrefix(bytes.ToLower(s.Word()), []byte("binary"))
		}
	}
	return false
}

// Sniff reports whether data starts with the line "ply".
func Sniff(data []byte) bool {
	s := textio.NewScanner(textio.Head(data))
	return s.Next() && bytes.EqualFold(s.Text(), []byte("ply")) || isBinary(data)
}

type reader struct {
	mesh.Mesh
	elements []element
}

// Read returns the mesh. Each single-valued property of its vertices, edges and
// faces, other than coordinates and ends, is a field.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	var r reader
	binary := isBinary(data)
	text := bytes.TrimRight(data, "\x00")
	if !binary && len(text) < len(data) && bytes.IndexByte(text, 0) < 0 {
		r.Warnf("%d zero byte(s) after the text are skipped", len(data)-len(text))
		data = text
	}
	s, err := mesh.NewStream(ctx, data, binary)
	if err != nil {
		return nil, err
	}
	r.elements = readHeader(s, r.Warnf)
	if err := s.Err(); err != nil {
		return nil, err
	}
	records, seen := 0, make(map[string]bool)
	for i := range r.elements {
		e := &r.elements[i]
		if seen[e.name] {
			return nil, fmt.Errorf("header has the element %s twice", textio.Quote(e.name))
		}
		if err := r.plan(e); err != nil {
			return nil, err
		}
		records, seen[e.name] = records+e.count, true
	}
	p, err := s.Records(records, r.record, r.Warnf)
	if err != nil {
		return nil, err
	}
	r.Elements = p.Elements
	r.fields()
	return r.Build(ctx)
}

// plan gives the properties of e their roles and storage.
func (r *reader) plan(e *element) error {
	switch e.name {
	case "vertex":
		r.Vertices = e.count
		for axis, name := range []string{"x", "y", "z"} {
			p := e.find(false, name)
			if p != nil {
				p.role, p.index = coordinate, axis
				if r.Points == nil {
					r.Points = mem.Make[[3]float64](e.count)
				}
			}
		}
	case "edge":
		from, to := e.find(false, "vertex1"), e.find(false, "vertex2")
		if from != nil && to != nil {
			from.role, to.role, to.index = corner, corner, 1
			break
		}
		fallthrough
	case "face", "tristrips":
		p := e.find(true, "vertex_indices", "vertex_index")
		if p == nil {
			return fmt.Errorf("element %s has no list vertex_indices", e.name)
		}
		p.role = corners
		if e.name == "tristrips" {
			p.role = strips
			return nil
		}
	default:
		r.Warnf("element %s is left out", textio.Quote(e.name))
		return nil
	}
	for i := range e.properties {
		p := &e.properties[i]
		if p.role == skipped && !p.list {
			p.role, p.values = field, make([]float64, e.count)
		}
	}
	return nil
}

func (r *reader) record(s *mesh.Stream, i int, part *mesh.Part) {
	e := &r.elements[sort.Search(len(r.elements), func(k int) bool { return r.elements[k].first > i })-1]
	i -= e.first
	ends := [2]int32{-1, -1}
	for k := range e.properties {
		switch p := &e.properties[k]; {
		case p.list:
			r.list(s, p, part, k == len(e.properties)-1 && e.name == "face")
		case p.role == coordinate:
			r.Points[i][p.index] = s.Coordinate(p.item)
		case p.role == corner:
			ends[p.index] = s.Vertex(s.Integer(p.item), r.Vertices)
		case p.role == field:
			p.values[i] = s.Value(p.item)
		default:
			s.Value(p.item)
		}
	}
	if ends[0] >= 0 {
		part.Elements.Add(polyhedral.Polygon, ends[0], ends[1])
	}
}

func (r *reader) list(s *mesh.Stream, p *property, part *mesh.Part, isLastOfFace bool) {
	n := s.Integer(p.count)
	if n < 0 {
		s.Failf("list has %d items", n)
	}
	part.Corners = part.Corners[:0]
	for ; n > 0 && s.OK(); n-- {
		if p.role == skipped {
			s.Value(p.item)
			continue
		}
		v := s.Integer(p.item)
		if v == -1 && p.role == strips {
			mesh.AddStrip(&part.Elements, part.Corners)
			part.Corners = part.Corners[:0]
		} else {
			part.Corners = append(part.Corners, s.Vertex(v, r.Vertices))
		}
	}
	switch p.role {
	case corners:
		// Values after a face are skipped, but this is more likely a vertex that the header does not count.
		if len(part.Corners) < 3 && isLastOfFace && !s.Flow && s.More() {
			s.Failf("%s follows a face of %d vertices; is the count of vertices too low?", textio.Quote(s.Text()), len(part.Corners))
		}
		part.Elements.Add(polyhedral.Polygon, part.Corners...)
	case strips:
		mesh.AddStrip(&part.Elements, part.Corners)
	}
}

// fields ties the values to their vertices and elements. An edge or a face is
// one element, and the strips make up the rest.
func (r *reader) fields() {
	inStrips := r.Elements.Len()
	for _, e := range r.elements {
		if e.name == "edge" || e.name == "face" {
			inStrips -= e.count
		}
	}
	before := 0
	for _, e := range r.elements {
		for _, p := range e.properties {
			if p.role == field {
				f := mesh.Field{Name: p.name, Width: 1, Values: p.values}
				if e.name != "vertex" {
					f.OnElements, f.First = true, before
				}
				r.Fields = append(r.Fields, f)
			}
		}
		switch e.name {
		case "edge", "face":
			before += e.count
		case "tristrips":
			before += inStrips
		}
	}
}
