// Package medit reads the text form of the Medit format, as Mmg, FreeFEM, Gmsh
// and meshio write it.
package medit

import (
	"bytes"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/files/textio"
)

// Sniff reports whether data starts with the keyword MeshVersionFormatted.
func Sniff(data []byte) bool {
	s := textio.NewScanner(textio.Head(data))
	s.Comment, s.Flow = '#', true
	return bytes.EqualFold(s.Word(), []byte("MeshVersionFormatted"))
}

// A shape is a type of element. Its corners are its first nodes.
type shape struct {
	kind           polyhedral.Kind
	corners, nodes int
}

var shapes = map[string]shape{
	"edges":            {polyhedral.Polygon, 2, 2},
	"edgesp2":          {polyhedral.Polygon, 2, 3},
	"triangles":        {polyhedral.Polygon, 3, 3},
	"trianglesp2":      {polyhedral.Polygon, 3, 6},
	"quadrilaterals":   {polyhedral.Polygon, 4, 4},
	"quadrilateralsq2": {polyhedral.Polygon, 4, 9},
	"tetrahedra":       {polyhedral.Tetrahedron, 4, 4},
	"tetrahedrap2":     {polyhedral.Tetrahedron, 4, 10},
	"pyramids":         {polyhedral.Pyramid, 5, 5},
	"prisms":           {polyhedral.Prism, 6, 6},
	"pentahedra":       {polyhedral.Prism, 6, 6},
	"hexahedra":        {polyhedral.Hexahedron, 8, 8},
	"hexaedra":         {polyhedral.Hexahedron, 8, 8},
	"hexahedraq2":      {polyhedral.Hexahedron, 8, 27},
}

// annotation matches the sections that only mark or describe cells.
var annotation = regexp.MustCompile(`^(meshversionformatted|corners|ridges|required|normal|tangent|subdomain|identifier|geometry|boundingbox|\w+ongeometric)`)

type reader struct {
	*mesh.Stream
	m   mesh.Mesh
	dim int

	vertexRefs, elementRefs []float64
}

// Read returns the mesh. The reference numbers of its vertices and elements are
// the field ref, unless they are all zero.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	s, err := mesh.NewStream(ctx, data, false)
	if err != nil {
		return nil, err
	}
	s.Comment, s.Flow = '#', true
	if !Sniff(data) {
		s.Failf("starts with %s, not with MeshVersionFormatted", textio.Quote(s.Word()))
	}
	r := reader{Stream: s, dim: 3}
	for word := r.Word(); word != nil && !bytes.EqualFold(word, []byte("End")) && r.OK(); word = r.Word() {
		r.section(word)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	for _, f := range []mesh.Field{{Values: r.vertexRefs}, {Values: r.elementRefs, OnElements: true}} {
		if slices.ContainsFunc(f.Values, func(ref float64) bool { return ref != 0 }) {
			f.Name, f.Width = "ref", 1
			r.m.Fields = append(r.m.Fields, f)
		}
	}
	return r.m.Build(ctx)
}

func isKeyword(word []byte) bool { return len(word) > 0 && (word[0]|' ')-'a' < 26 }

func (r *reader) section(word []byte) {
	name := strings.ToLower(string(word))
	switch {
	case !isKeyword(word):
		r.Failf("found %s where a keyword is expected; is a count above it wrong?", textio.Quote(word))
	case name == "dimension":
		r.dim = r.Count("dimensions", 3)
	case name == "vertices":
		r.vertices()
	case shapes[name].nodes > 0:
		r.elements(shapes[name])
	case strings.HasPrefix(name, "solat"):
		r.Failf("this is a Medit solution, which Morsel does not read; save its values as CSV")
	default:
		if !annotation.MatchString(name) && len(r.m.Warnings) == 0 {
			r.m.Warnf("section %s and any others that are unknown are left out", textio.Quote(word))
		}
		for next := r.Peek(); next != nil && !isKeyword(next) && r.OK(); next = r.Peek() {
			r.Word()
		}
	}
}

func (r *reader) vertices() {
	if r.m.Points != nil {
		r.Failf("Vertices appears twice")
	}
	r.m.Vertices = r.Claim(r.Int(), "vertices", r.dim+1, mesh.Float64)
	r.m.Points, r.vertexRefs = make([][3]float64, r.m.Vertices), make([]float64, r.m.Vertices)
	for i := 0; i < r.m.Vertices && r.OK(); i++ {
		for axis := range r.dim {
			r.m.Points[i][axis] = r.Float()
		}
		r.vertexRefs[i] = float64(r.Int())
	}
}

func (r *reader) elements(s shape) {
	n := r.Claim(r.Int(), "elements", s.nodes+1, mesh.Int32)
	r.m.Elements.Vertices, r.elementRefs = slices.Grow(r.m.Elements.Vertices, n*s.corners), slices.Grow(r.elementRefs, n)
	nodes := make([]int32, s.nodes)
	for ; n > 0 && r.OK(); n-- {
		for i := range nodes {
			v := r.Int()
			if v < 1 || v > int64(r.m.Vertices) {
				r.Failf("vertex %d is not among the %d vertices above, which are numbered from 1", v, r.m.Vertices)
			}
			nodes[i] = int32(v - 1)
		}
		r.m.Elements.Add(s.kind, nodes[:s.corners]...)
		r.m.Midpoints = append(r.m.Midpoints, nodes[s.corners:]...)
		r.elementRefs = append(r.elementRefs, float64(r.Int()))
	}
}
