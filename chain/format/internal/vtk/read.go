// Package vtk reads and writes VTK's legacy format and its XML formats.
//
// It reads files in every encoding that hold polygonal data, an unstructured
// grid, or one of the three structured kinds of grid. Each of the two readers
// fills a content, from which one builder makes the complex.
package vtk

import (
	"context"
	"encoding/binary"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

var signature = regexp.MustCompile(`^(?i)#[\s\pZ]*vtk[\s\pZ]+DataFile`)

// header passes the signature and the title, and returns the word after them.
// It reports whether the signature is there.
func header(s *textio.Scanner) (encoding string, ok bool) {
	if !s.Next() || !signature.Match(s.Text()) {
		return "", false
	}
	s.NextRaw() // the title, which may be blank
	s.Next()
	return strings.ToUpper(string(s.Word())), true
}

// Sniff reports whether data starts with the signature of a legacy file.
func Sniff(data []byte) bool {
	_, ok := header(textio.NewScanner(data))
	if !ok {
		_, ok = header(textio.NewScanner(textio.Head(data)))
	}
	return ok
}

// A content is one piece of a dataset, in the terms of the legacy format.
type content struct {
	m       mesh.Mesh
	size    int // of the file
	dataset string

	lists map[string]*chain.Shapes // by keyword
	types []int32
	grid  grid

	rows map[string]int64 // that the sections of attributes announce
}

func newContent(fileSize int) content {
	return content{size: fileSize, lists: map[string]*chain.Shapes{}, rows: map[string]int64{}, grid: newGrid()}
}

func (c *content) isStructured() bool { return slices.Contains(geometry[c.dataset], "DIMENSIONS") }

type reader struct {
	*mesh.Stream
	content

	seen       map[string]bool // the keywords of the geometry
	section    string          // of attributes, if one is open
	components int             // of the last array
}

// The keywords that describe the geometry of each kind of dataset.
var geometry = map[string][]string{
	"POLYDATA":          {"POINTS", "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"},
	"UNSTRUCTURED_GRID": {"POINTS", "CELLS", "CELL_TYPES"},
	"STRUCTURED_GRID":   {"DIMENSIONS", "EXTENT", "POINTS"},
	"STRUCTURED_POINTS": {"DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO", "DIRECTION"},
	"RECTILINEAR_GRID":  {"DIMENSIONS", "EXTENT", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"},
}

// Read returns the dataset, with a field for each numeric array of its point
// data and its cell data.
func Read(ctx context.Context, data []byte) (*parsed.File, error) {
	if SniffXML(data) {
		return ReadXML(ctx, data)
	}
	encoding, _ := header(textio.NewScanner(data))
	s, err := mesh.NewStream(ctx, data, encoding == "BINARY")
	if err != nil {
		return nil, err
	}
	r := reader{Stream: s, content: newContent(len(data)), seen: map[string]bool{}}
	switch encoding, ok := header(s.Scanner); {
	case !ok:
		s.Failf(`starts with %s, not "# vtk DataFile"`, textio.Quote(s.Text()))
	case encoding == "BINARY":
		s.Order = binary.BigEndian
	case encoding != "ASCII":
		s.Failf("found %s where ASCII or BINARY is expected, below the title", textio.Quote(encoding))
	}
	s.Flow = true
	word := r.keyword()
	if word != "DATASET" {
		r.Failf("found %s where DATASET is expected", textio.Quote(word))
	}
	r.dataset = r.keyword()
	if geometry[r.dataset] == nil {
		r.Failf("dataset %s is not polygonal data or a grid", textio.Quote(r.dataset))
	}
	for word := r.keyword(); word != "" && r.OK(); word = r.keyword() {
		r.statement(word)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if r.isStructured() {
		return r.buildGrid(ctx)
	}
	if err := r.addCells(); err != nil {
		return nil, err
	}
	return r.m.Build(ctx)
}

func (r *reader) keyword() string {
	r.Sync()
	return strings.ToUpper(string(r.Word()))
}

func (r *reader) statement(word string) {
	switch {
	case word == "METADATA":
		r.metadata()
	case word == "FIELD":
		r.fieldData()
	case word == "POINT_DATA" || word == "CELL_DATA":
		n := r.Int()
		before, ok := r.rows[word]
		if n < 0 || ok && n != before {
			r.Failf("%s claims %d rows", word, n)
		}
		r.section, r.rows[word] = word, n
	case slices.Contains(geometry[r.dataset], word):
		if r.seen[word] {
			r.Failf("%s appears twice", word)
		}
		r.seen[word] = true
		r.geometry(word)
	case r.section == "" || !r.attribute(word):
		r.Failf("found %s where a keyword of %s is expected; is a count above it wrong?", textio.Quote(word), r.dataset)
	}
}

func (r *reader) geometry(word string) {
	switch word {
	case "POINTS":
		n, t := r.Int(), r.numberType(r.keyword())
		r.m.Vertices, r.components = r.Claim(n, "points", 3, t), 3
		r.m.Points = mem.Make[[3]float64](r.m.Vertices)
		for i := 0; i < r.m.Vertices && r.OK(); i++ {
			r.m.Points[i] = r.Point(t)
		}
	case "CELL_TYPES":
		r.types = r.integers(r.Int(), "cell types", mesh.Int32)
	case "CELLS", "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS":
		r.lists[word] = r.cellList()
	default:
		r.gridStatement(word)
	}
}
