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
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// maxDegree is the highest degree that VTK has cells for.
const maxDegree = 3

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
func Write(w io.Writer, c *chain.Complex, fields []parsed.Field) error {
	if err := checkWritable(c, fields); err != nil {
		return err
	}
	out := writer{Writer: bufio.NewWriterSize(w, 1<<16), c: c}
	out.selectCells(fields)
	fmt.Fprint(out, "# vtk DataFile Version 3.0\nWritten by Morsel\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
	out.points()
	if err := out.cells(); err != nil {
		return err
	}
	arrays := arraysOf(c, fields)
	out.data("POINT_DATA", c.Cells(0), slices.DeleteFunc(slices.Clone(arrays), func(a array) bool { return a.Degree > 0 }))
	out.data("CELL_DATA", out.count, slices.DeleteFunc(arrays, func(a array) bool { return a.Degree == 0 }))
	return out.Flush()
}

func checkWritable(c *chain.Complex, fields []parsed.Field) error {
	for n := 0; n <= min(c.Dim(), maxDegree); n++ {
		if !c.Layout(n).IsScalar() || n > 0 && c.Cells(n) > 0 && c.Degree(n).Shapes == nil {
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
	count    int
}

func (w *writer) selectCells(fields []parsed.Field) {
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
}

func (w *writer) integer(v int32) {
	_, _ = w.Write(binary.BigEndian.AppendUint32(w.AvailableBuffer(), uint32(v)))
}

func (w *writer) float(v float64) {
	_, _ = w.Write(binary.BigEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(v)))
}

func (w *writer) points() {
	n, points := w.c.Cells(0), w.c.Vertices().Points
	fmt.Fprintf(w, "POINTS %d double\n", n)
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
	case n == 0:
		return vertex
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

func (w *writer) cells() error {
	each := func(fn func(kind int32, vertices []int32)) {
		for n, cells := range w.selected {
			shapes := w.c.Degree(n).Shapes
			for i, cell := range cells {
				vertices := cells[i : i+1]
				if n > 0 {
					vertices = shapes.Cell(int(cell))
				}
				fn(typeOf(n, len(vertices)), vertices)
			}
		}
	}
	size, known := 0, true
	each(func(kind int32, vertices []int32) { size, known = size+1+len(vertices), known && kind != emptyCell })
	if !known {
		return errors.New("complex has a cell of a shape that VTK lacks")
	}
	fmt.Fprintf(w, "\nCELLS %d %d\n", w.count, size)
	each(func(kind int32, vertices []int32) {
		w.integer(int32(len(vertices)))
		for p := range vertices {
			if kind != polygon {
				p = shapes[kind].corners[p]
			}
			w.integer(vertices[p])
		}
	})
	fmt.Fprintf(w, "\nCELL_TYPES %d\n", w.count)
	each(func(kind int32, _ []int32) { w.integer(kind) })
	fmt.Fprintln(w)
	return nil
}

func (w *writer) data(section string, rows int, arrays []array) {
	if len(arrays) == 0 {
		return
	}
	fmt.Fprintf(w, "%s %d\nFIELD FieldData %d\n", section, rows, len(arrays))
	for _, a := range arrays {
		fmt.Fprintf(w, "%s %d %d double\n", escape(a.name), a.to-a.from, rows)
		if a.Degree == 0 {
			w.values(a)
		}
		for n := 0; a.Degree > 0 && n < len(w.selected); n++ {
			if n == a.Degree {
				w.values(a)
				continue
			}
			for range len(w.selected[n]) * (a.to - a.from) {
				w.float(math.NaN())
			}
		}
		fmt.Fprintln(w)
	}
}

func (w *writer) values(a array) {
	for cell := range w.c.Cells(a.Degree) {
		for _, v := range a.Values[cell*a.Width:][a.from:a.to] {
			if a.signs != nil {
				v *= a.signs[cell]
			}
			w.float(v)
		}
	}
}
