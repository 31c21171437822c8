package backend

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Matrix is a sparse matrix in compressed columns, the form in which
// operators pass between packages and processes. It implements [mat.Matrix]
// and, unlike gonum's matrices, may have no rows or no columns.
//
// Column j has the entries Start[j] up to Start[j+1] of Index and Value.
// Its row indices rise strictly, and its values are finite and not zero.
type Matrix struct {
	Rows, Cols int
	Start      []int32
	Index      []int32
	Value      []float64
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At returns the entry in row i and column j. Like gonum's matrices, it
// panics if either is out of range.
func (m *Matrix) At(i, j int) float64 {
	if i < 0 || i >= m.Rows || j < 0 || j >= m.Cols {
		panic(mat.ErrIndexOutOfRange)
	}
	rows, values := m.Column(j)
	p, ok := slices.BinarySearch(rows, int32(i))
	if ok {
		return values[p]
	}
	return 0
}

// T returns the implicit transpose.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoNonZero calls fn for each entry, column by column.
func (m *Matrix) DoNonZero(fn func(i, j int, v float64)) {
	for j := range m.Cols {
		rows, values := m.Column(j)
		for p, i := range rows {
			fn(int(i), j, values[p])
		}
	}
}

// Column returns the entries of column j, which share m's storage.
func (m *Matrix) Column(j int) (rows []int32, values []float64) {
	from, to := m.Start[j], m.Start[j+1]
	return m.Index[from:to], m.Value[from:to]
}

// Validate returns an error if m is not of the form that [Matrix] describes.
func (m *Matrix) Validate() error {
	if m == nil {
		return errors.New("matrix is nil")
	}
	if m.Rows < 0 || m.Rows > math.MaxInt32 || m.Cols < 0 || len(m.Start) != m.Cols+1 {
		return fmt.Errorf("%d×%d matrix with %d column starts", m.Rows, m.Cols, len(m.Start))
	}
	if m.Start[0] != 0 || int(m.Start[m.Cols]) != len(m.Index) || len(m.Index) != len(m.Value) || !slices.IsSorted(m.Start) {
		return fmt.Errorf("column starts do not span the %d indices and %d values in order", len(m.Index), len(m.Value))
	}
	for j := range m.Cols {
		rows, values := m.Column(j)
		last := int32(-1)
		for p, i := range rows {
			if i <= last || int(i) >= m.Rows {
				return fmt.Errorf("column %d: row %d is out of order or out of range", j, i)
			}
			v := values[p]
			if v == 0 || v-v != 0 {
				return fmt.Errorf("row %d, column %d: entry is %v", i, j, v)
			}
			last = i
		}
	}
	return nil
}
