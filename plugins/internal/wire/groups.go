package wire

import (
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
)

// PutSparse appends a sparse matrix, without its shape.
func (a *Arrays) PutSparse(m *backend.Matrix) {
	put(a, m.Start)
	put(a, m.Index)
	put(a, m.Value)
}

// Sparse takes a sparse matrix. The caller is to validate it.
func (a *Arrays) Sparse(rows, cols int) *backend.Matrix {
	return &backend.Matrix{Rows: rows, Cols: cols, Start: a.Ints(), Index: a.Ints(), Value: take[float64](a)}
}

// PutDense appends a dense matrix, without its shape.
func (a *Arrays) PutDense(m *mat.Dense) {
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = mat.DenseCopyOf(m).RawMatrix()
	}
	put(a, raw.Data[:raw.Rows*raw.Cols])
}

// Dense takes a dense matrix that is not empty.
func (a *Arrays) Dense(rows, cols int) *mat.Dense {
	if rows < 1 || cols < 1 {
		a.fail("%d×%d dense matrix", rows, cols)
	}
	data := a.Floats(rows * cols)
	if a.err != nil {
		return nil
	}
	return mat.NewDense(rows, cols, data)
}

// PutLayout appends a layout.
func (a *Arrays) PutLayout(l backend.Layout) {
	var dims []int32
	if !l.IsScalar() {
		dims = make([]int32, l.Cells())
		for i := range dims {
			dims[i] = int32(l.Dim(i))
		}
	}
	put(a, dims)
}

// Layout takes the layout of size coordinates.
func (a *Arrays) Layout(size int) backend.Layout {
	encoded := a.Ints()
	if len(encoded) == 0 {
		return backend.Scalars(size)
	}
	dims := make([]int, len(encoded))
	for i, d := range encoded {
		dims[i] = int(d)
	}
	l, err := backend.NewLayout(dims)
	if err != nil || l.Size() != size {
		a.fail("cells do not span %d coordinates", size)
	}
	return l
}

// PutLines appends lines.
func (a *Arrays) PutLines(l *backend.Lines) {
	lengths := make([]int32, l.Len())
	for i := range lengths {
		cells, _ := l.Line(i)
		lengths[i] = int32(len(cells))
	}
	put(a, lengths)
	put(a, l.Cells)
	put(a, l.Blocks)
}

// Lines is a list of lines as it was received, unchecked.
type Lines struct {
	Lengths, Cells []int32
	Blocks         []float64
}

// Lines takes lines.
func (a *Arrays) Lines() Lines {
	return Lines{Lengths: a.Ints(), Cells: a.Ints(), Blocks: take[float64](a)}
}
