package vtk

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// maxDegree is the highest degree that VTK has cells for.
const maxDegree = 3

// A Style says how to write a file.
type Style struct {
	XML bool // in place of the legacy format

	// Vectors makes each field one array without a twin, and one with two or
	// three components a vector in space.
	Vectors bool

	// Cells, if not nil, are all those of the fields' one degree, in the order and
	// orientation to write. The values are written as they are, without a twin.
	Cells []keys.Match
}

// Write writes c and the fields as a binary unstructured grid.
//
// The grid has every cell of a degree that has a field, and the other cells up
// to degree 3 that are not faces, all in cell order and orientation. A field is
// NaN on the cells of other degrees. A field whose vectors have names becomes an
// array for each. Vertices without points are placed on a circle.
//
// Orientation by vertex numbers makes even a smooth density flip its sign from
// cell to cell. So where it disagrees with the geometry, an array of degree 2 or
// 3 has a twin, name_oriented, with the values for cells that are oriented alike.
func (style Style) Write(w io.Writer, c *chain.Complex, fields []parsed.Field) error {
	if err := checkWritable(c, fields); err != nil {
		return err
	}
	out := writer{Writer: bufio.NewWriterSize(w, 1<<16), c: c, withFaces: !style.XML}
	if err := out.selectCells(fields); err != nil {
		return err
	}
	if style.Cells != nil {
		out.follow(fields[0].Signal.Degree, style.Cells)
	}
	var onPoints, onCells []array
	for _, a := range arraysOf(c, fields, style) {
		if a.Degree == 0 {
			onPoints = append(onPoints, a)
		} else {
			onCells = append(onCells, a)
		}
	}
	if style.XML {
		out.xml(onPoints, onCells)
	} else {
		out.legacy(onPoints, onCells)
	}
	return out.Flush()
}

func checkWritable(c *chain.Complex, fields []parsed.Field) error {
	for n := 0; n <= min(c.Dim(), maxDegree); n++ {
		if !c.Layout(n).IsScalar() || 0 < n && n < maxDegree && c.Cells(n) > 0 && c.Degree(n).Shapes == nil {
			return errors.New("only a complex whose cells are given by their vertices can be written as VTK, not matrices or a sheaf")
		}
	}
	for _, f := range fields {
		switch s := f.Signal; {
		case s == nil || s.Width < 1 || len(s.Values) != s.Width*c.Cells(s.Degree) || s.Names != nil && len(s.Names) != s.Width:
			return fmt.Errorf("field %q does not fit the complex", f.Name)
		case s.Degree < 0 || s.Degree > maxDegree:
			return fmt.Errorf("field %q has degree %d, but VTK has cells up to degree %d only", f.Name, s.Degree, maxDegree)
		}
	}
	return nil
}

// A writer leaves errors to Flush.
type writer struct {
	*bufio.Writer
	c        *chain.Complex
	selected [maxDegree + 1][]int32
	turned   [maxDegree + 1][]keys.Match // the selected cells again, if some are turned round
	count    int                         // of the selected cells
	corners  int                         // of all of them
	order    binary.AppendByteOrder

	// withFaces tells whether a polyhedron is listed by its faces or by its vertices.
	withFaces bool
}

func (w *writer) selectCells(fields []parsed.Field) (err error) {
	for n := range w.selected {
		all := n == maxDegree || n > 0 && slices.ContainsFunc(fields, func(f parsed.Field) bool { return f.Signal.Degree == n })
		isFace := make([]bool, w.c.Cells(n))
		if !all {
			for _, face := range w.c.Boundary(n + 1).Index {
				isFace[face] = true
			}
		}
		w.selected[n] = spmat.Where(isFace, false)
		w.count += len(w.selected[n])
	}
	w.eachCell(func(kind int32, vertices []int32) {
		w.corners += len(vertices)
		if kind == emptyCell {
			err = errors.New("complex has a cell of a shape that VTK lacks")
		}
	})
	return err
}

// follow puts the cells of degree n, which are all selected, in the given order and orientation.
func (w *writer) follow(n int, cells []keys.Match) {
	w.turned[n] = cells
	for i, m := range cells {
		w.selected[n][i] = int32(m.Cell())
	}
}

func (w *writer) integer(v int32) {
	_, _ = w.Write(w.order.AppendUint32(w.AvailableBuffer(), uint32(v)))
}

func (w *writer) float(v float64) {
	_, _ = w.Write(w.order.AppendUint64(w.AvailableBuffer(), math.Float64bits(v)))
}

func (w *writer) points() {
	n, points := w.c.Cells(0), w.c.Vertices().Points
	for v := range n {
		var p [3]float64
		if points != nil {
			p = points[v]
		} else {
			p[1], p[0] = math.Sincos(2 * math.Pi * float64(v) / float64(n))
		}
		for _, x := range p {
			w.float(x)
		}
	}
}

// typeOf returns the type of a cell of degree n with that many vertices, or emptyCell.
func typeOf(n, vertices int) int32 {
	switch {
	case n == 1 && vertices == 2:
		return line
	case n == 2 && vertices == 3:
		return triangle
	case n == 2 && vertices == 4:
		return quad
	case n == 2:
		return polygon
	case n == 3 && vertices <= 8:
		return [...]int32{4: tetra, 5: pyramid, 6: wedge, 8: hexahedron}[vertices]
	}
	return emptyCell
}

func (w *writer) eachCell(fn func(kind int32, vertices []int32)) {
	var buffer []int32
	for n, cells := range w.selected {
		shapes := w.c.Degree(n).Shapes
		for i, cell := range cells {
			sign := 1.0
			if w.turned[n] != nil {
				sign = w.turned[n][i].Sign()
			}
			switch {
			case n == 0:
				fn(vertex, cells[i:i+1])
			case shapes == nil:
				buffer = w.polyhedron(buffer[:0], int(cell), sign)
				fn(polyhedron, buffer)
			default:
				buffer = append(buffer[:0], shapes.Cell(int(cell))...)
				kind := typeOf(n, len(buffer))
				if sign < 0 {
					mirror(kind, buffer)
				}
				fn(kind, buffer)
			}
		}
	}
}

// mirror turns a cell round, by reversing its base and any top that lies above that.
func mirror(kind int32, vertices []int32) {
	switch n := len(vertices); kind {
	case line:
		slices.Reverse(vertices)
	case tetra, pyramid:
		slices.Reverse(vertices[1 : n-1])
	case wedge, hexahedron:
		slices.Reverse(vertices[1 : n/2])
		slices.Reverse(vertices[n/2+1:])
	default:
		slices.Reverse(vertices[1:])
	}
}

// polyhedron lists a solid that is known by its faces alone. With faces, that is
// their number, and for each its length and its vertices in the solid's orientation times the sign.
func (w *writer) polyhedron(list []int32, cell int, sign float64) []int32 {
	faces, signs := w.c.Boundary(maxDegree).Column(cell)
	if w.withFaces {
		list = append(list, int32(len(faces)))
	}
	for p, face := range faces {
		corners := w.c.Degree(2).Shapes.Cell(int(face))
		if w.withFaces {
			list = append(list, int32(len(corners)))
		}
		list = append(list, corners...)
		if sign*signs[p] < 0 {
			slices.Reverse(list[len(list)-len(corners):])
		}
	}
	if w.withFaces {
		return list
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// cell writes the vertices of a cell in VTK's order.
func (w *writer) cell(kind int32, vertices []int32) {
	for p := range vertices {
		if kind != polygon && kind != polyhedron {
			p = shapes[kind].corners[p]
		}
		w.integer(vertices[p])
	}
}

// array writes a row for each point, or else for each selected cell.
func (w *writer) array(a array) {
	if a.Degree == 0 {
		w.values(a)
		return
	}
	for n, cells := range w.selected {
		if n == a.Degree {
			w.values(a)
			continue
		}
		for range len(cells) * a.width() {
			w.float(math.NaN())
		}
	}
}

func (w *writer) values(a array) {
	for cell := range w.c.Cells(a.Degree) {
		if a.Degree > 0 {
			cell = int(w.selected[a.Degree][cell])
		}
		for _, v := range a.Values[cell*a.Width:][a.from:a.to] {
			if a.signs != nil {
				v *= a.signs[cell]
			}
			w.float(v)
		}
		for range a.width() - (a.to - a.from) {
			w.float(0)
		}
	}
}

func (w *writer) legacy(onPoints, onCells []array) {
	w.order = binary.BigEndian
	fmt.Fprint(w, "# vtk DataFile Version 3.0\nWritten by Morsel\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
	fmt.Fprintf(w, "POINTS %d double\n", w.c.Cells(0))
	w.points()
	fmt.Fprintf(w, "\nCELLS %d %d\n", w.count, w.count+w.corners)
	w.eachCell(func(kind int32, vertices []int32) {
		w.integer(int32(len(vertices)))
		w.cell(kind, vertices)
	})
	fmt.Fprintf(w, "\nCELL_TYPES %d\n", w.count)
	w.eachCell(func(kind int32, _ []int32) { w.integer(kind) })
	fmt.Fprintln(w)
	w.legacyData("POINT_DATA", w.c.Cells(0), onPoints)
	w.legacyData("CELL_DATA", w.count, onCells)
}

func (w *writer) legacyData(section string, rows int, arrays []array) {
	if len(arrays) > 0 {
		fmt.Fprintf(w, "%s %d\n", section, rows)
	}
	if len(arrays) > 0 && arrays[0].isVector {
		fmt.Fprintf(w, "VECTORS %s double\n", escape(arrays[0].name))
		w.array(arrays[0])
		fmt.Fprintln(w)
		arrays = arrays[1:]
	}
	if len(arrays) > 0 {
		fmt.Fprintf(w, "FIELD FieldData %d\n", len(arrays))
	}
	for _, a := range arrays {
		fmt.Fprintf(w, "%s %d %d double\n", escape(a.name), a.width(), rows)
		w.array(a)
		fmt.Fprintln(w)
	}
}
