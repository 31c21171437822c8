// Package off reads Geomview's Object File Format, as text or binary, with any
// keyword of the form [ST][C][N][4][n]OFF or with none, bare or in wrappers.
package off

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"regexp"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

// Some collections run the keyword into the number of vertices.
var keyword = regexp.MustCompile(`^(ST)?(C)?(N)?(C)?(4)?(n)?(?i:OFF)([0-9]*)$`)

// Sniff reports whether data starts with the keyword, perhaps inside wrappers.
func Sniff(data []byte) bool {
	if _, ok := binaryObject(data); ok {
		return true
	}
	_, ok := firstKeyword(textio.Head(data))
	return ok
}

type reader struct {
	mesh.Mesh
	faces, dim                          int
	texture, color, normal, homogeneous bool

	// The layout of a binary file.
	order         binary.ByteOrder
	countsColours bool
}

// Read returns the mesh with the fields normal, color and texture of its
// vertices and color of its faces, where it has them.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	object, ok := binaryObject(data)
	if ok {
		return readBinary(ctx, object)
	}
	s, err := mesh.NewStream(ctx, data, false)
	if err != nil {
		return nil, err
	}
	objects, warnings := unwrap(s.Rest())
	parts := make([]*mesh.Mesh, len(objects))
	for i, object := range objects {
		var r reader
		s := mesh.StreamOf(ctx, object.Text, object.Line)
		r.header(s)
		if err := r.body(s); err != nil {
			return nil, err
		}
		parts[i] = &r.Mesh
	}
	m := mesh.Join(parts)
	m.Warnings = append(warnings, m.Warnings...)
	return m.Build(ctx)
}

// readBinary tries the layouts that programs write until one fits the file
// exactly. Geomview's is big-endian, with a count of colours after each face.
func readBinary(ctx context.Context, data []byte) (*parsed.File, error) {
	var inHeader, inBody error
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		for _, countsColours := range []bool{true, false} {
			r, s := reader{order: order, countsColours: countsColours}, mesh.StreamOf(ctx, data, 1)
			r.header(s)
			if err := s.Err(); err != nil {
				inHeader = cmp.Or(inHeader, err)
				break
			}
			err := r.body(s)
			if err == nil {
				return r.Build(ctx)
			}
			inBody = cmp.Or(inBody, err)
		}
	}
	return nil, cmp.Or(ctx.Err(), inBody, inHeader)
}

func (r *reader) body(s *mesh.Stream) error {
	r.Points = mem.Make[[3]float64](r.Vertices)
	p, err := s.Records(r.Vertices+r.faces, r.record, nil)
	if err != nil {
		return err
	}
	r.Elements = p.Elements
	r.fields(p)
	return nil
}

func (r *reader) header(s *mesh.Stream) {
	s.Comment, s.Flow = '#', true
	word := s.Peek()
	flags := keyword.FindSubmatch(word)
	if flags != nil {
		s.Word()
	} else if _, err := textio.ParseInt(word); err != nil {
		s.Failf("starts with %s, not with OFF", textio.Quote(s.Word()))
		return
	}
	has := func(i int) bool { return flags != nil && len(flags[i]) > 0 }
	r.texture, r.color, r.normal, r.homogeneous, r.dim = has(1), has(2) || has(4), has(3), has(5), 3
	s.Order = r.order
	if has(6) {
		r.dim = s.Claim(s.Integer(mesh.Int32), "dimensions", 1, mesh.Float32)
		if r.dim == 0 {
			s.Failf("vertices have no coordinates")
		}
	}
	var vertices int64
	if has(7) {
		var err error
		vertices, err = textio.ParseInt(flags[7])
		s.Fail(err)
	} else {
		vertices = s.Integer(mesh.Int32)
	}
	faces := s.Integer(mesh.Int32)
	if r.order != nil || s.More() || !bytes.ContainsAny(nextLine(s), " \t") && r.dim > 1 {
		s.Integer(mesh.Int32) // the number of edges, which nothing uses and some files leave out
	}
	r.Vertices, r.faces = s.Claim(vertices, "vertices", r.dim, mesh.Float32), s.Claim(faces, "faces", 2, mesh.Int32)
}

// nextLine returns the next line that has a word.
func nextLine(s *mesh.Stream) []byte {
	ahead := *s.Scanner
	ahead.Next()
	return ahead.Text()
}

// extras returns how many numbers the keyword promises after a vertex's
// coordinates, for a colour of that many.
func (r *reader) extras(color int) (n int) {
	if r.normal {
		n += 3
	}
	if r.color {
		n += color
	}
	if r.texture {
		n += 2
	}
	return n
}

func (r *reader) record(s *mesh.Stream, i int, p *mesh.Part) {
	if i < r.Vertices {
		r.vertex(s, i, p)
		return
	}
	n := s.Integer(mesh.Int32)
	if n < 1 {
		s.Failf("face has %d vertices", n)
	}
	p.Corners = p.Corners[:0]
	for int64(len(p.Corners)) < n && s.OK() {
		p.Corners = append(p.Corners, s.Vertex(s.Integer(mesh.Int32), r.Vertices))
	}
	p.Elements.Add(polyhedral.Polygon, p.Corners...)
	switch {
	case r.countsColours:
		p.ElementExtras.Read(s, s.Claim(s.Integer(mesh.Int32), "colour components", 1, mesh.Float32))
	case !s.Flow: // only the end of a line tells where a colour ends
		p.ElementExtras.Read(s, -1)
	}
}

func (r *reader) vertex(s *mesh.Stream, i int, p *mesh.Part) {
	var point [3]float64
	for a := 0; a < r.dim && s.OK(); a++ {
		x := s.Coordinate(mesh.Float32)
		if a < len(point) {
			point[a] = x
		}
	}
	if r.homogeneous {
		w := s.Coordinate(mesh.Float32)
		x, y, z := point[0]/w, point[1]/w, point[2]/w
		if (x-x)+(y-y)+(z-z) == 0 { // a point at infinity keeps its direction
			point = [3]float64{x, y, z}
		}
	}
	r.Points[i] = point
	if !s.Flow {
		p.VertexExtras.Read(s, -1)
		return
	}
	p.VertexExtras.Read(s, r.extras(4))
}

func (r *reader) fields(p *mesh.Part) {
	extras, column := &p.VertexExtras, 0
	add := func(present bool, name string, width int) {
		if present {
			r.Fields = append(r.Fields, extras.Columns(name, column, column+width))
			column += width
		}
	}
	switch color := extras.Width() - r.extras(0); {
	case r.color && (color == 1 || color == 3 || color == 4), !r.color && color == 0:
		add(r.normal, "normal", 3)
		add(r.color, "color", color)
		add(r.texture, "texture", 2)
	case extras.Width() != 0:
		r.Warnf("the numbers after the vertices' coordinates do not match the keyword, and are left out")
	}
	width := p.ElementExtras.Width()
	if width > 0 {
		r.Fields = append(r.Fields, mesh.Field{Name: "color", OnElements: true, Width: width, Values: p.ElementExtras.Values})
	} else if width < 0 {
		r.Warnf("the faces' colours differ in length, and are left out")
	}
}
