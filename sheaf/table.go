package sheaf

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A table is a dense matrix, row by row. Unlike gonum's it may be empty.
type table struct {
	rows, cols int
	values     []float64
}

func (t table) Dims() (rows, cols int) { return t.rows, t.cols }
func (t table) At(i, j int) float64    { return t.row(i)[j] }
func (t table) T() mat.Matrix          { return mat.Transpose{Matrix: t} }
func (t table) row(i int) []float64    { return t.values[i*t.cols : (i+1)*t.cols] }

func zeros(rows, cols int) table { return table{rows, cols, make([]float64, rows*cols)} }

// scalar returns v times the n×n identity.
func scalar(n int, v float64) table {
	t := zeros(n, n)
	for i := range n {
		t.row(i)[i] = v
	}
	return t
}

func (t table) isIdentity() bool { return slices.Equal(t.values, scalar(t.rows, 1).values) }

func (t table) times(u table) table {
	p := zeros(t.rows, u.cols)
	small.Mul(p.values, t.values, u.values, t.rows, t.cols, u.cols)
	return p
}

func (t table) scaled(v float64) table {
	return table{t.rows, t.cols, floats.ScaleTo(make([]float64, len(t.values)), v, t.values)}
}

func (t table) transposed() table {
	u := zeros(t.cols, t.rows)
	for i := range t.rows {
		for j, v := range t.row(i) {
			u.row(j)[i] = v
		}
	}
	return u
}

// tableOf returns m, which may share its storage, if it is finite and of the
// given shape. Where that has no entries, nil and an empty matrix will do too.
// The error completes a sentence about m.
func tableOf(m mat.Matrix, rows, cols int) (table, error) {
	var r, c int
	if !spmat.IsNil(m) {
		r, c = m.Dims()
	} else if rows*cols > 0 {
		return table{}, fmt.Errorf("is missing, and must be %d×%d", rows, cols)
	}
	if (r != rows || c != cols) && (r != 0 || c != 0 || rows*cols > 0) {
		return table{}, fmt.Errorf("is %d×%d, but must be %d×%d", r, c, rows, cols)
	}
	t, ok := m.(table)
	if !ok || r*c == 0 {
		t = zeros(rows, cols)
		for p := range t.values {
			t.values[p] = m.At(p/cols, p%cols)
		}
	}
	for p, v := range t.values {
		if v-v != 0 {
			return table{}, fmt.Errorf("has an entry that is not a finite number, in row %d and column %d (from 0)", p/cols, p%cols)
		}
	}
	return t, nil
}

// cut returns the block of m between two cells.
func cut(m *backend.Matrix, lower, upper backend.Layout, face, coface int) table {
	t := zeros(lower.Dim(face), upper.Dim(coface))
	top := lower.Start(face)
	for j := range t.cols {
		rows, values := m.Column(upper.Start(coface) + j)
		for p, _ := slices.BinarySearch(rows, int32(top)); p < len(rows) && int(rows[p]) < top+t.rows; p++ {
			t.row(int(rows[p]) - top)[j] = values[p]
		}
	}
	return t
}
