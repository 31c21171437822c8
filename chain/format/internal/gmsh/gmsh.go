// Package gmsh reads Gmsh's MSH format in versions 2 and 4.1, as text or binary.
// Nodes are numbered from 0 in file order, whatever their tags.
package gmsh

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/files/textio"
)

// formatLine returns a scanner on the line after $MeshFormat, or nil unless
// data starts with that section or with comments.
func formatLine(data []byte) *textio.Scanner {
	s := textio.NewScanner(data)
	for inComments := false; s.Next(); {
		switch line := string(s.Text()); {
		case line == "$Comments" || line == "$EndComments":
			inComments = line == "$Comments"
		case inComments:
		case line == "$MeshFormat":
			s.Next()
			return s
		default:
			return nil
		}
	}
	return nil
}

// Sniff reports whether data starts with the section $MeshFormat.
func Sniff(data []byte) bool { return formatLine(data) != nil || formatLine(textio.Head(data)) != nil }

type reader struct {
	*mesh.Stream
	m       mesh.Mesh
	version int       // 2 or 4, once known
	size    mesh.Type // of counts and tags

	nodes, elements tags
	views           map[view]int  // positions in m.Fields
	names           map[view]bool // the views seen, at step 0
	corners         []int32
	warned          bool // of $ElementNodeData

	// Gmsh repeats the header and the mesh before each view that it appends.
	appended  bool
	newNodes  int  // that only the repeats have
	dataAlone bool // whether the tags are another file's
}

// Read returns the mesh, with a field for each $NodeData and $ElementData. The
// first time step of a view has the view's name, and the others name@step.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	r := reader{nodes: newTags("node", len(data)), elements: newTags("element", len(data))}
	if err := r.sections(ctx, data); err != nil {
		return nil, err
	}
	if r.newNodes > 0 {
		r.m.Warnf("the meshes of appended views add %d nodes to the first mesh", r.newNodes)
	}
	r.m.Vertices = len(r.m.Points)
	f, err := r.m.Build(ctx)
	if err != nil {
		return nil, err
	}
	forData := reader{m: *r.m.Built(), nodes: r.nodes, elements: r.elements, dataAlone: true}
	f.ReadData = func(ctx context.Context, data []byte) (*parsed.File, error) {
		r := forData
		if err := r.sections(ctx, data); err != nil {
			return nil, err
		}
		return r.m.WithFields(ctx, r.m.Fields)
	}
	return f, nil
}

func (r *reader) sections(ctx context.Context, data []byte) (err error) {
	format := formatLine(data)
	r.Stream, err = mesh.NewStream(ctx, data, format != nil && format.Word() != nil && format.Int() == 1)
	if err != nil {
		return err
	}
	r.Flow, r.views, r.names = true, make(map[view]int), make(map[view]bool)
	for r.OK() && r.Next() {
		r.section(string(r.Word()))
	}
	return r.Err()
}

func (r *reader) section(word string) {
	name, ok := strings.CutPrefix(word, "$")
	end := "$End" + name
	switch {
	case !ok || strings.HasPrefix(name, "End"):
		r.Failf("found %s where a section should start", textio.Quote(word))
	case name == "MeshFormat":
		r.appended = r.version != 0
		r.format()
	case r.version == 0 && name != "Comments":
		r.Failf("does not start with $MeshFormat; save the mesh in version 2.2 or 4.1")
	case r.dataAlone && name != "NodeData" && name != "ElementData":
		r.skipSection(name)
	case name == "Nodes" && r.version == 4:
		r.nodeBlocks()
	case name == "Nodes" || name == "ParametricNodes":
		r.nodeList(name == "ParametricNodes")
	case name == "Elements" && r.version == 4:
		r.elementBlocks()
	case name == "Elements":
		r.elementList()
	case name == "NodeData" || name == "ElementData":
		r.data(name == "ElementData")
	default:
		r.skipSection(name)
	}
	r.Sync()
	found := r.Word()
	if found == nil {
		r.Failf("file ends before %s", textio.Quote(end))
	} else if string(found) != end {
		r.Failf("found %s where the section's counts call for %s", textio.Quote(found), textio.Quote(end))
	}
}

func (r *reader) skipSection(name string) {
	if name == "ElementNodeData" && !r.warned {
		r.warned = true
		r.m.Warnf("$ElementNodeData has several values for a cell, and is left out")
	}
	n := bytes.Index(r.Rest(), []byte("$End"+name))
	if n < 0 {
		r.Failf("section %s has no end", textio.Quote("$"+name))
		return
	}
	r.Take(n)
}

func (r *reader) format() {
	version, kind, size := r.Float(), r.Int(), r.Int()
	r.version, r.size = int(version), mesh.Int32
	switch {
	case (version < 2 || version >= 3) && version != 4.1:
		r.Failf("version %v of the MSH format is not read; save the mesh in version 2.2 or 4.1", version)
	case kind == 0 && r.Order == nil:
	case kind != 1:
		r.Failf("file type is %d, not 0 for text or 1 for binary throughout", kind)
	case size != 8 && (size != 4 || r.version == 2):
		r.Failf("data size %d is not read", size)
	default:
		if r.version == 4 && size == 8 {
			r.size = mesh.Uint64
		}
		switch string(r.Bytes(4)) {
		case "\x01\x00\x00\x00":
			r.Order = binary.LittleEndian
		case "\x00\x00\x00\x01":
			r.Order = binary.BigEndian
		default:
			r.Failf("the mark of the byte order is damaged")
		}
	}
}

// nodeList reads the nodes of version 2.
func (r *reader) nodeList(parametric bool) {
	n := r.Claim(r.Int(), "nodes", 4, mesh.Int32)
	r.reserve(n)
	for i := 0; i < n && r.OK(); i++ {
		r.node(r.Integer(mesh.Int32), r.Point(mesh.Float64))
		if parametric {
			dim := r.Integer(mesh.Int32)
			r.Integer(mesh.Int32) // the entity
			r.skip(dim%3, mesh.Float64)
		}
		r.endRecord()
	}
}

// nodeBlocks reads the nodes of version 4.1.
func (r *reader) nodeBlocks() {
	var tags []int64
	r.blocks("nodes", 4, r.reserve, func(dim, parametric int64, n int) {
		tags = slices.Grow(tags[:0], n)
		for i := 0; i < n && r.OK(); i++ {
			tags = append(tags, r.Integer(r.size))
		}
		for i := 0; i < len(tags) && r.OK(); i++ {
			r.node(tags[i], r.Point(mesh.Float64))
			if parametric != 0 {
				r.skip(dim, mesh.Float64)
			}
			r.endRecord()
		}
	})
}

func (r *reader) node(tag int64, point [3]float64) {
	if r.appended {
		position := r.nodes.get(tag)
		if position > 0 && r.m.Points[position-1] == point {
			return
		}
		r.newNodes++
	}
	r.nodes.add(r.Stream, tag)
	r.m.Points = append(r.m.Points, point)
}

// blocks reads a section of version 4.1, whose things have at least that many
// numbers each. It passes on their total, and then each block's header.
func (r *reader) blocks(noun string, numbers int, total func(n int), block func(dim, kind int64, n int)) {
	blocks := r.Claim(r.Integer(r.size), "blocks", 4, mesh.Int32)
	claimed, found := r.Claim(r.Integer(r.size), noun, numbers, r.size), 0
	r.skip(2, r.size) // the range of the tags
	total(claimed)
	for b := 0; b < blocks && r.OK(); b++ {
		dim, _, kind := r.Integer(mesh.Int32), r.Integer(mesh.Int32), r.Integer(mesh.Int32)
		n := r.Claim(r.Integer(r.size), noun, numbers, r.size)
		block(dim, kind, n)
		found += n
	}
	if found != claimed {
		r.Failf("section claims %d %s, but its blocks have %d", claimed, noun, found)
	}
}

func (r *reader) reserve(nodes int) { r.m.Points = slices.Grow(r.m.Points, nodes) }

func (r *reader) skip(n int64, t mesh.Type) {
	for ; n > 0 && r.OK(); n-- {
		r.Value(t)
	}
}

// endRecord checks that a record of text ends its line, so that a short line
// is noticed where it is.
func (r *reader) endRecord() {
	if r.Order == nil {
		r.EndLine()
	}
}
