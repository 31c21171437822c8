// Package stl reads stereolithography files, as text or binary. Corners with
// equal coordinates are welded into one vertex, numbered by first appearance.
package stl

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/files/textio"
)

// The sizes of the parts of a binary file.
const (
	titleSize = 80
	facetSize = 50
)

// fitsBinary reports whether data has just the length that its count asks for.
// The title of a binary file may well start with "solid".
func fitsBinary(data []byte) bool {
	return len(data) >= titleSize+4 && int64(len(data)) == titleSize+4+facetSize*int64(binary.LittleEndian.Uint32(data[titleSize:]))
}

// Sniff reports whether data is laid out like an STL file.
func Sniff(data []byte) bool {
	if fitsBinary(data) {
		return len(data) > titleSize+4
	}
	s := textio.NewScanner(textio.Head(data))
	return s.Next() && is(s.Word(), "solid") && s.Next() && is(s.Word(), "facet")
}

func is(word []byte, keyword string) bool {
	return string(word) == keyword || bytes.EqualFold(word, []byte(keyword))
}

type reader struct {
	*mesh.Stream
	welder welder
	start  []int32 // of the facets of a text file, which may be polygons
}

// Read returns the welded mesh.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	isBinary := fitsBinary(data) || len(data) >= titleSize+4 && len(textio.Head(data)) == 0
	s, err := mesh.NewStream(ctx, data, isBinary)
	if err != nil {
		return nil, err
	}
	r := reader{Stream: s}
	if isBinary {
		r.binary()
	} else {
		r.text()
	}
	if err := s.Err(); err != nil {
		return nil, err
	}
	r.welder.flush()
	m := mesh.Mesh{Vertices: len(r.welder.points), Points: r.welder.points}
	m.Elements.Shapes = chain.Shapes{Vertices: r.welder.vertices, Width: 3, Start: r.start}
	return m.Build(ctx)
}

func (r *reader) binary() {
	r.Order = binary.LittleEndian
	r.Bytes(titleSize)
	n := r.Claim(r.Integer(mesh.Uint32), "triangles", facetSize, mesh.Uint8)
	r.welder.vertices = make([]int32, 0, 3*n)
	for i := 0; i < n && r.OK(); i++ {
		r.Bytes(12) // the normal
		for range 3 {
			r.welder.add(r.Point(mesh.Float32))
		}
		r.Bytes(2) // the attributes
	}
	if r.Left() >= facetSize {
		r.Failf("%d bytes follow the %d triangles that the header announces", r.Left(), n)
	}
}

// text reads any number of solids.
func (r *reader) text() {
	r.Flow, r.start = true, []int32{0}
	for first := true; r.OK() && (first || r.Peek() != nil); first = false {
		r.expect("solid")
		r.skipName()
		for r.OK() && is(r.Peek(), "facet") {
			r.facet()
		}
		word := r.Word()
		if is(word, "end") {
			r.expect("solid")
		} else {
			r.want(word, "endsolid")
		}
		r.skipName()
	}
}

func (r *reader) skipName() {
	for r.More() {
		r.Word()
	}
}

func (r *reader) facet() {
	r.Word()
	if is(r.Peek(), "normal") {
		for range 4 {
			r.Word() // writers spell the normal of a flat triangle in many ways
		}
	}
	r.expect("outer")
	r.expect("loop")
	corners, word := int32(0), r.Word()
	for ; is(word, "vertex"); corners, word = corners+1, r.Word() {
		r.welder.add(r.Point(mesh.Float32))
	}
	r.want(word, "endloop")
	if corners < 3 {
		r.Failf("facet has %d vertices", corners)
	}
	r.expect("endfacet")
	r.start = append(r.start, r.start[len(r.start)-1]+corners)
}

func (r *reader) expect(keyword string) { r.want(r.Word(), keyword) }

func (r *reader) want(word []byte, keyword string) {
	if word == nil {
		r.Failf("file ends where %q is expected", keyword)
	} else if !is(word, keyword) {
		r.Failf("found %s where %q is expected", textio.Quote(word), keyword)
	}
}
