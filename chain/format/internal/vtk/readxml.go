package vtk

import (
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

var xmlStart = regexp.MustCompile(`^\x{feff}?\s*(<[?!][^>]*>\s*)*<VTKFile[^>]*\stype\s*=\s*["'](UnstructuredGrid|PolyData|ImageData|RectilinearGrid|StructuredGrid)["']`)

// SniffXML reports whether data starts like an XML file that holds a dataset itself.
func SniffXML(data []byte) bool {
	return xmlStart.Match(data[:min(len(data), 4096)]) || xmlStart.Match(textio.Head(data))
}

// datasets gives the legacy name of each type of XML file.
var datasets = map[string]string{
	"UnstructuredGrid": "UNSTRUCTURED_GRID", "PolyData": "POLYDATA",
	"ImageData": "STRUCTURED_POINTS", "RectilinearGrid": "RECTILINEAR_GRID", "StructuredGrid": "STRUCTURED_GRID",
}

type xmlFile struct {
	XMLName    xml.Name     `xml:"VTKFile"`
	Type       string       `xml:"type,attr"`
	ByteOrder  string       `xml:"byte_order,attr"`
	HeaderType string       `xml:"header_type,attr"`
	Compressor string       `xml:"compressor,attr"`
	Datasets   []xmlDataset `xml:",any"`
	Appended   struct {
		Encoding string `xml:"encoding,attr"`
	} `xml:"AppendedData"`
}

type xmlDataset struct {
	XMLName   xml.Name
	Origin    string     `xml:",attr"`
	Spacing   string     `xml:",attr"`
	Direction string     `xml:",attr"`
	Pieces    []xmlPiece `xml:"Piece"`
}

type xmlPiece struct {
	NumberOfPoints int64  `xml:",attr"`
	NumberOfCells  int64  `xml:",attr"`
	NumberOfVerts  int64  `xml:",attr"`
	NumberOfLines  int64  `xml:",attr"`
	NumberOfPolys  int64  `xml:",attr"`
	NumberOfStrips int64  `xml:",attr"`
	Extent         string `xml:",attr"`

	Points, Coordinates, Cells, Verts, Lines, Polys, Strips, PointData, CellData xmlGroup
}

type xmlGroup struct {
	Arrays []xmlArray `xml:"DataArray"`
}

// find returns the array with a name, or nil.
func (g xmlGroup) find(name string) *xmlArray {
	i := slices.IndexFunc(g.Arrays, func(a xmlArray) bool { return a.Name == name })
	if i < 0 {
		return nil
	}
	return &g.Arrays[i]
}

// ReadXML returns the dataset in a .vtu, .vtp, .vti, .vtr or .vts file, with a
// field for each numeric array of its point data and its cell data.
func ReadXML(ctx context.Context, data []byte) (*parsed.File, error) {
	file, appended, err := parseXML(ctx, data)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(file.Datasets, func(d xmlDataset) bool { return d.XMLName.Local == file.Type })
	if datasets[file.Type] == "" || i < 0 {
		return nil, fmt.Errorf("holds no polygonal data or grid of the type %s", textio.Quote(file.Type))
	}
	d, err := newDecoder(ctx, file, appended, len(data))
	if err != nil {
		return nil, err
	}
	set := &file.Datasets[i]
	var parts []*mesh.Mesh
	for _, piece := range set.Pieces {
		c := newContent(len(data))
		c.dataset = datasets[file.Type]
		if c.isStructured() {
			return d.readGrid(&c, set)
		}
		d.readCells(&c, &piece)
		if d.err != nil {
			return nil, d.err
		}
		if err := c.addCells(); err != nil {
			return nil, err
		}
		parts = append(parts, &c.m)
	}
	m := mesh.Join(parts)
	if len(parts) > 1 {
		m.Warnf("the %d pieces are not joined where they touch; ParaView's filter Clean to Grid joins them", len(parts))
	}
	return m.Build(ctx)
}

// parseXML returns the markup and the appended data, which may be raw and so is no XML.
func parseXML(ctx context.Context, data []byte) (file *xmlFile, appended []byte, err error) {
	start := bytes.Index(data, []byte("<AppendedData"))
	if start >= 0 {
		var tag []byte
		tag, appended, _ = bytes.Cut(data[start:], []byte(">"))
		_, appended, _ = bytes.Cut(appended, []byte("_"))
		data = slices.Concat(data[:start], bytes.TrimSuffix(tag, []byte("/")), []byte("/></VTKFile>"))
	}
	s, err := mesh.NewStream(ctx, data, false)
	if err != nil {
		return nil, nil, err
	}
	decoder := xml.NewDecoder(textio.WithContext(ctx, bytes.NewReader(s.Rest())))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	file = new(xmlFile)
	err = decoder.Decode(file)
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	if ok {
		return nil, nil, textio.Errorf(syntax.Line, "XML is damaged: %s", syntax.Msg)
	}
	if errors.Is(err, io.EOF) {
		return nil, nil, errors.New("has no element VTKFile")
	}
	if err != nil && ctx.Err() == nil {
		line, _ := decoder.InputPos()
		err = textio.Errorf(line, "%w", err)
	}
	return file, appended, err
}

func (d *decoder) readCells(c *content, p *xmlPiece) {
	d.readPoints(c, p, p.NumberOfPoints)
	cells := p.NumberOfCells
	if c.dataset == "POLYDATA" {
		cells = p.NumberOfVerts + p.NumberOfLines + p.NumberOfPolys + p.NumberOfStrips
		c.lists["VERTICES"] = d.cellList(c, p.Verts, p.NumberOfVerts)
		c.lists["LINES"] = d.cellList(c, p.Lines, p.NumberOfLines)
		c.lists["POLYGONS"] = d.cellList(c, p.Polys, p.NumberOfPolys)
		c.lists["TRIANGLE_STRIPS"] = d.cellList(c, p.Strips, p.NumberOfStrips)
	} else {
		c.lists["CELLS"] = d.cellList(c, p.Cells, cells)
		c.types = d.indices(p.Cells, "types", cells)
		if slices.Contains(c.types, polyhedron) {
			c.lists["CELLS"] = d.withFaces(c, p.Cells)
		}
	}
	d.readFields(c, p.PointData, false, p.NumberOfPoints)
	d.readFields(c, p.CellData, true, cells)
}

func (d *decoder) readPoints(c *content, p *xmlPiece, n int64) {
	if n == 0 {
		return
	}
	if len(p.Points.Arrays) == 0 {
		d.failf("a piece claims %d points, and has no array of them", n)
		return
	}
	d.read(&p.Points.Arrays[0], n, 3, func(r *reader, t mesh.Type) {
		c.m.Vertices, c.m.Points = int(n), mem.Make[[3]float64](int(n))
		for i := 0; i < int(n) && r.OK(); i++ {
			c.m.Points[i] = r.Point(t)
		}
	})
}

// indices returns the n integers of the array with that name.
func (d *decoder) indices(g xmlGroup, name string, n int64) (values []int32) {
	switch a := g.find(name); {
	case n == 0:
	case a == nil:
		d.failf("cells lack the array %s", name)
	default:
		d.read(a, n, 1, func(r *reader, t mesh.Type) { values = r.integers(n, name, t) })
	}
	return values
}

// lists reads n lists of integers from one array, and from another where each ends.
func (d *decoder) lists(g xmlGroup, members, offsets string, n int64) *chain.Shapes {
	l := &chain.Shapes{Start: append([]int32{0}, d.indices(g, offsets, n)...)}
	if !slices.IsSorted(l.Start) {
		d.failf("the array %s does not rise", offsets)
	}
	l.Vertices = d.indices(g, members, int64(l.Start[l.Len()]))
	return l
}

// cellList reads the points of n cells.
func (d *decoder) cellList(c *content, g xmlGroup, n int64) *chain.Shapes {
	l := d.lists(g, "connectivity", "offsets", n)
	if len(l.Vertices) > 0 && int(slices.Max(l.Vertices)) >= c.m.Vertices {
		d.failf("vertex %d is not among the %d vertices, which are numbered from 0", slices.Max(l.Vertices), c.m.Vertices)
	}
	return l
}

func (d *decoder) readFields(c *content, g xmlGroup, onElements bool, rows int64) {
	for _, a := range g.Arrays {
		width := cmp.Or(a.NumberOfComponents, 1)
		switch {
		case rows == 0 || a.Type == "String":
		case a.Type == "Bit":
			c.m.Warnf("array %s of bits is left out", textio.Quote(a.Name))
		default:
			values := d.values(&a, rows, width)
			c.m.Fields = append(c.m.Fields, mesh.Field{Name: cmp.Or(a.Name, "data"), OnElements: onElements, Width: int(width), Values: values})
		}
	}
}

func (d *decoder) values(a *xmlArray, rows, width int64) (values []float64) {
	d.read(a, rows, width, func(r *reader, t mesh.Type) {
		values = mem.Make[float64](int(rows * width))
		for i := 0; i < len(values) && r.OK(); i++ {
			values[i] = r.Value(t)
		}
	})
	return values
}

func (d *decoder) readGrid(c *content, set *xmlDataset) (*parsed.File, error) {
	if len(set.Pieces) > 1 {
		return nil, fmt.Errorf("a structured grid in %d pieces is not read; open it in ParaView and save it again", len(set.Pieces))
	}
	p := &set.Pieces[0]

	// The attributes read as the statements of a legacy file do.
	r := reader{content: *c}
	for _, a := range [][2]string{{"EXTENT", p.Extent}, {"ORIGIN", set.Origin}, {"SPACING", set.Spacing}, {"DIRECTION", set.Direction}} {
		if a[1] == "" {
			continue
		}
		r.Stream = mesh.StreamOf(d.ctx, []byte(a[1]), 1)
		r.Flow = true
		r.gridStatement(a[0])
		if err := r.Err(); err != nil {
			return nil, fmt.Errorf("the grid's %s: %w", strings.ToLower(a[0]), errors.Unwrap(err))
		}
	}
	c.grid = r.grid
	points, cells := c.grid.counts()
	if points > math.MaxInt32 {
		return nil, fmt.Errorf("%w: grid of %v has %.0f points", cubical.ErrTooLarge, c.grid.size, points)
	}
	if c.dataset == "STRUCTURED_GRID" {
		d.readPoints(c, p, int64(points))
	}
	for axis := range min(len(p.Coordinates.Arrays), len(c.grid.size)) {
		c.grid.ticks[axis] = d.values(&p.Coordinates.Arrays[axis], int64(c.grid.size[axis]), 1)
	}
	d.readFields(c, p.PointData, false, int64(points))
	d.readFields(c, p.CellData, true, int64(cells))
	if d.err != nil {
		return nil, d.err
	}
	return c.buildGrid(d.ctx)
}
