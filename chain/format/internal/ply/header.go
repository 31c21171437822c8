package ply

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/internal/files/textio"
)

// A role is what a property is read for.
type role uint8

const (
	skipped role = iota
	coordinate
	corner  // one end of an edge
	corners // a list of vertices
	strips  // the same, with −1 between strips of triangles
	field
)

type property struct {
	name        string
	list        bool
	count, item mesh.Type

	role   role
	index  int // the axis of a coordinate, or the end of an edge
	values []float64
}

type element struct {
	name       string
	count      int
	first      int // the records before its own
	properties []property
}

// find returns the first property that has one of the names and is a list or not.
func (e *element) find(list bool, names ...string) *property {
	for i := range e.properties {
		p := &e.properties[i]
		if p.list == list && slices.Contains(names, strings.ToLower(p.name)) {
			return p
		}
	}
	return nil
}

// readHeader returns the elements that have records, and leaves s ready for those.
func readHeader(s *mesh.Stream, warnf func(string, ...any)) (elements []element) {
	if !s.Next() || keyword(s) != "ply" {
		s.Failf("does not start with the word ply")
	}
	var order binary.ByteOrder
	var claims []int64
	formats, strays := 0, 0
	for s.OK() {
		if !s.Next() {
			s.Failf("file ends before end_header")
		}
		line := s.Text()
		switch keyword(s) {
		case "comment", "obj_info":
			continue
		case "format":
			order, formats = readFormat(s), formats+1
		case "element":
			elements, claims = append(elements, element{name: keyword(s)}), append(claims, s.Int())
		case "property":
			if len(elements) == 0 {
				s.Failf("property comes before any element")
				continue
			}
			e := &elements[len(elements)-1]
			e.properties = append(e.properties, readProperty(s))
		case "end_header":
			s.EndLine()
			if formats != 1 {
				s.Failf("header has %d format lines", formats)
			}
			s.Order = order
			return claim(s, elements, claims)
		default:
			if isDeclaration(line) {
				s.Failf("%s does not belong in a PLY header", textio.Quote(line))
			}
			if strays == 0 {
				warnf("line %d and any others like it do not belong in a PLY header, and are skipped: %s", s.Line(), textio.Quote(line))
			}
			strays++
			continue
		}
		s.EndLine()
	}
	return nil
}

// isDeclaration reports whether a line is like that of an element or a property.
// To skip one whose keyword is misspelled would shift the data.
func isDeclaration(line []byte) bool {
	words := strings.Fields(strings.ToLower(string(line)))
	if len(words) < 3 {
		return false
	}
	_, isType := types[words[1]]
	return isType || words[1] == "list" || len(words) == 3 && strings.Trim(words[2], "0123456789") == "" && strings.HasPrefix(words[0], "el")
}

func keyword(s *mesh.Stream) string { return strings.ToLower(string(s.Word())) }

func readFormat(s *mesh.Stream) (order binary.ByteOrder) {
	switch name := keyword(s); name {
	case "ascii":
	case "binary_little_endian":
		order = binary.LittleEndian
	case "binary_big_endian":
		order = binary.BigEndian
	default:
		s.Failf("unknown format %s", textio.Quote(name))
	}
	version := s.Float()
	if version != 1 {
		s.Failf("version %v of the PLY format is not known", version)
	}
	return order
}

func readProperty(s *mesh.Stream) (p property) {
	word := keyword(s)
	p.list = word == "list"
	if p.list {
		p.count, word = typeOf(s, keyword(s)), keyword(s)
	}
	p.item, p.name = typeOf(s, word), string(s.Text())
	if p.name == "" {
		s.Failf("property has no name")
	}
	for s.More() {
		s.Word()
	}
	return p
}

var types = map[string]mesh.Type{
	"char": mesh.Int8, "int8": mesh.Int8, "uchar": mesh.Uint8, "uint8": mesh.Uint8,
	"short": mesh.Int16, "int16": mesh.Int16, "ushort": mesh.Uint16, "uint16": mesh.Uint16,
	"int": mesh.Int32, "int32": mesh.Int32, "uint": mesh.Uint32, "uint32": mesh.Uint32,
	"int64": mesh.Int64, "uint64": mesh.Uint64,
	"float": mesh.Float32, "float32": mesh.Float32, "double": mesh.Float64, "float64": mesh.Float64,
}

func typeOf(s *mesh.Stream, name string) mesh.Type {
	t, ok := types[name]
	if !ok {
		s.Failf("unknown type %s", textio.Quote(name))
	}
	return t
}

// claim checks the counts against the length of the file.
func claim(s *mesh.Stream, elements []element, claims []int64) (kept []element) {
	records, numbers := 0, int64(0)
	for i, e := range elements {
		if len(e.properties) == 0 || claims[i] == 0 {
			continue
		}
		e.count, e.first = s.Claim(claims[i], textio.Quote(e.name)+" records", len(e.properties), mesh.Uint8), records
		records, numbers, kept = records+e.count, numbers+int64(e.count*len(e.properties)), append(kept, e)
	}
	if numbers > int64(s.Left()) {
		s.Failf("claims %d numbers, but the rest of the file has only %d bytes", numbers, s.Left())
	}
	return kept
}
