package vtk

import (
	"bytes"
	"math"
	"net/url"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/internal/files/textio"
)

var numberTypes = map[string]mesh.Type{
	"CHAR": mesh.Int8, "SIGNED_CHAR": mesh.Int8, "UNSIGNED_CHAR": mesh.Uint8,
	"SHORT": mesh.Int16, "UNSIGNED_SHORT": mesh.Uint16,
	"INT": mesh.Int32, "UNSIGNED_INT": mesh.Uint32, "VTKIDTYPE": mesh.Int32,
	"LONG": mesh.Int64, "UNSIGNED_LONG": mesh.Uint64,
	"FLOAT": mesh.Float32, "DOUBLE": mesh.Float64,
	"VTKTYPEINT8": mesh.Int8, "VTKTYPEINT16": mesh.Int16, "VTKTYPEINT32": mesh.Int32, "VTKTYPEINT64": mesh.Int64,
	"VTKTYPEUINT8": mesh.Uint8, "VTKTYPEUINT16": mesh.Uint16, "VTKTYPEUINT32": mesh.Uint32, "VTKTYPEUINT64": mesh.Uint64,
	"VTKTYPEFLOAT32": mesh.Float32, "VTKTYPEFLOAT64": mesh.Float64,
}

func (r *reader) numberType(name string) mesh.Type {
	t, ok := numberTypes[name]
	if !ok {
		r.Failf("%s is not a type of number", textio.Quote(name))
	}
	return t
}

// The attributes with a fixed number of components.
var fixedWidth = map[string]int64{
	"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1,
}

// attribute reads the attribute that a keyword starts, and reports whether it starts one.
func (r *reader) attribute(word string) bool {
	rows := r.rows[r.section]
	switch word {
	case "SCALARS":
		name, kind, width := r.name(), r.keyword(), int64(1)
		if r.More() && !r.follows("LOOKUP_TABLE") {
			width = r.Int()
		}
		if r.follows("LOOKUP_TABLE") {
			r.Word()
			r.Word()
		}
		r.keep(name, r.array(kind, rows, width))
	case "COLOR_SCALARS":
		name := r.name()
		values := r.array("UNSIGNED_CHAR", rows, r.Int())
		for i := 0; r.Order == nil && i < len(values); i++ {
			values[i] = math.Round(255 * values[i]) // text has bytes as fractions of 255
		}
		r.keep(name, values)
	case "LOOKUP_TABLE":
		r.name()
		r.array("UNSIGNED_CHAR", r.Int(), 4)
	case "TEXTURE_COORDINATES":
		name, width := r.name(), r.Int()
		r.keep(name, r.array(r.keyword(), rows, width))
	default:
		if fixedWidth[word] == 0 {
			return false
		}
		r.keep(r.name(), r.array(r.keyword(), rows, fixedWidth[word]))
	}
	return true
}

// follows reports whether a keyword comes next. It does not move, so binary
// numbers may come instead.
func (r *reader) follows(keyword string) bool {
	r.Sync()
	return bytes.EqualFold(r.Peek(), []byte(keyword))
}

// fieldData reads a list of named arrays. Those of the dataset as a whole are passed over.
func (r *reader) fieldData() {
	r.Word()
	for n := r.Int(); n > 0 && r.OK(); n-- {
		r.skipMetadata()
		if r.follows("NULL_ARRAY") {
			r.Word()
			continue
		}
		name, width, rows := r.name(), r.Int(), r.Int()
		values := r.array(r.keyword(), rows, width)
		if r.section != "" && rows != r.rows[r.section] {
			r.m.Warnf("array %s has %d rows, not the %d of its section, and is left out", textio.Quote(name), rows, r.rows[r.section])
		} else if r.section != "" {
			r.keep(name, values)
		}
	}
}

// name reads a word in which %XX stands for a byte.
func (r *reader) name() string {
	r.Sync()
	word := string(r.Word())
	name, err := url.PathUnescape(word)
	if err == nil {
		return name
	}
	return word
}

// keep makes a field of the array just read, unless it is empty.
func (r *reader) keep(name string, values []float64) {
	if len(values) > 0 {
		r.m.Fields = append(r.m.Fields, mesh.Field{Name: name, OnElements: r.section == "CELL_DATA", Width: r.components, Values: values})
	}
}

// array reads rows of numbers. It passes over strings and returns nothing for them.
func (r *reader) array(kind string, rows, width int64) []float64 {
	if width < 1 || width > math.MaxInt32 || rows < 0 || rows > math.MaxInt32 {
		r.Failf("array claims %d rows of %d components", rows, width)
		return nil
	}
	r.components = int(width)
	switch {
	case kind == "STRING" || kind == "UTF8_STRING":
		r.skipStrings(rows * width)
		return nil
	case kind == "BIT" && r.Order != nil:
		packed := r.Bytes(r.Claim((rows*width+7)/8, "bytes of bits", 1, mesh.Uint8))
		values := make([]float64, min(rows*width, 8*int64(len(packed))))
		for i := range values {
			values[i] = float64(packed[i/8] >> (7 - i%8) & 1)
		}
		return values
	case kind == "BIT":
		kind = "CHAR"
	}
	t := r.numberType(kind)
	values := make([]float64, r.Claim(rows*width, "values", 1, t))
	for i := 0; i < len(values) && r.OK(); i++ {
		values[i] = r.Value(t)
	}
	return values
}

// skipStrings passes over strings. In text each has a line. Otherwise each
// follows its length, whose first two bits tell how many bytes that takes.
func (r *reader) skipStrings(n int64) {
	for ; n > 0 && r.OK(); n-- {
		if r.Order == nil {
			if !r.NextRaw() {
				r.Failf("file ends where a string is expected")
			}
			r.Take(0)
			continue
		}
		first := r.Integer(mesh.Uint8)
		length := first & 63
		for _, b := range r.Bytes(8>>(first>>6) - 1) {
			length = length<<8 | int64(b)
		}
		r.Bytes(int(min(length, math.MaxInt32)))
	}
}

func (r *reader) skipMetadata() {
	if r.follows("METADATA") {
		r.Word()
		r.metadata()
	}
}

// metadata passes over the lines up to a blank one. The name of a component may be blank too.
func (r *reader) metadata() {
	for r.NextRaw() && r.More() {
		if r.keyword() == "COMPONENT_NAMES" {
			for n := r.components; n > 0 && r.NextRaw(); {
				n--
			}
		}
	}
}

// integers reads numbers that must fit an index.
func (r *reader) integers(n int64, noun string, t mesh.Type) []int32 {
	values := make([]int32, r.Claim(n, noun, 1, t))
	for i := 0; i < len(values) && r.OK(); i++ {
		v := r.Integer(t)
		if v < 0 || v > math.MaxInt32 {
			r.Failf("%d is out of range for %s", v, noun)
		}
		values[i] = int32(v)
	}
	return values
}
