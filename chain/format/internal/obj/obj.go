// Package obj reads the vertices, faces, lines and points of a Wavefront OBJ file.
package obj

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

var (
	// These statements have no bearing on the complex.
	passive = strings.Fields(`vt vn vp vc g o s mg usemtl mtllib usemap maplib bevel c_interp d_interp lod
		shadow_obj trace_obj ctech stech cstype deg bmat step parm trim hole scrv sp end con res csh`)

	// These add geometry that is not read.
	foreign = strings.Fields("curv curv2 surf bsp bzp cdc cdp call")
)

// Sniff reports whether data starts with statements, among them a vertex.
func Sniff(data []byte) bool {
	s := textio.NewScanner(textio.Head(data))
	s.Comment = '#'
	for s.Next() {
		word := string(s.Word())
		if word == "v" {
			s.Float()
			s.Float()
			return s.Err() == nil
		} else if !slices.Contains(passive, word) {
			break
		}
	}
	return false
}

// Read returns the mesh, with the field color if every vertex has one.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	s, err := mesh.NewStream(ctx, joinLines(text), true) // decoded already
	if err != nil {
		return nil, err
	}
	s.Comment = '#'
	lines := s.Lines(func(line []byte) bool {
		return line[0] == 'v' && len(line) > 1 && len(textio.SkipBlanks(line[1:2])) == 0
	})
	m := &mesh.Mesh{Vertices: s.Claim(int64(lines.Counted), "vertices", 1, mesh.Float32)}
	if err := s.Err(); err != nil {
		return nil, err
	}
	m.Points = mem.Make[[3]float64](m.Vertices)
	p, err := lines.Parse(func(s *mesh.Stream, before int, p *mesh.Part) bool { return statement(s, m.Points, before, p) })
	if err != nil {
		return nil, err
	}
	m.Elements = p.Elements
	width := p.VertexExtras.Width()
	if width >= 3 {
		m.Fields = append(m.Fields, p.VertexExtras.Columns("color", 0, width))
	}
	if p.Ignored > 0 {
		m.Warnf("line %d: free-form curves and surfaces and included files are left out", p.Ignored)
	}
	return m.Build(ctx)
}

// joinLines joins each statement that ends in a backslash to the next
// line. Blank lines after the joined one keep the numbers of the others.
func joinLines(text []byte) []byte {
	if bytes.IndexByte(text, '\\') < 0 {
		return text
	}
	joined, owed := make([]byte, 0, len(text)+1), 0
	for line := range bytes.Lines(text) {
		start, continues := bytes.CutSuffix(bytes.TrimRight(line, " \t\n"), []byte(`\`))
		if continues && bytes.IndexByte(line, '#') < 0 {
			joined, owed = append(append(joined, start...), ' '), owed+1
			continue
		}
		joined, owed = append(append(joined, line...), strings.Repeat("\n", owed)...), 0
	}
	return joined
}

// statement reads one line, and reports whether it is a vertex.
func statement(s *mesh.Stream, points [][3]float64, before int, p *mesh.Part) bool {
	switch word := s.Word(); string(word) {
	case "v":
		point := s.Point(mesh.Float64)
		if s.OK() {
			points[before] = point
		}
		p.VertexExtras.Read(s, -1)
		return true
	case "f", "fo":
		p.Elements.Add(polyhedral.Polygon, corners(s, 3, before, len(points), p)...)
	case "l":
		mesh.AddRuns(&p.Elements, corners(s, 2, before, len(points), p), 2)
	case "p":
		corners(s, 1, before, len(points), p)
	default:
		switch {
		case slices.Contains(passive, string(word)):
		case !slices.Contains(foreign, string(word)):
			s.Failf("%s is not an OBJ statement", textio.Quote(word))
		case p.Ignored == 0:
			p.Ignored = s.Line()
		}
	}
	return false
}

// corners reads the vertices of an element, given how many vertices come before
// it and how many there are in all.
func corners(s *mesh.Stream, least, before, all int, p *mesh.Part) []int32 {
	p.Corners = p.Corners[:0]
	for s.More() {
		word := s.Word()
		v, n := textio.IntPrefix(word[:min(cap(word), len(word)+8)]) // it is faster with room to look ahead
		switch {
		case n == 0 || n < len(word) && word[n] != '/':
			s.Failf("%s is not a vertex number", textio.Quote(word))
		case v < 0 && -v > int64(before):
			s.Failf("vertex %d lies before the first of the %d vertices so far", v, before)
		case v == 0 || v > int64(all):
			s.Failf("vertex %d is not among the %d vertices, which are numbered from 1", v, all)
		case v < 0:
			v += int64(before) + 1
		}
		p.Corners = append(p.Corners, int32(v-1))
	}
	if len(p.Corners) < least {
		s.Failf("element has %d vertices, and needs at least %d", len(p.Corners), least)
	}
	return p.Corners
}
