package csr

import (
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/par"
)

// rowsPerTask is the share of a product that one core takes at a time.
const rowsPerTask = 1 << 15

// Apply multiplies with the kernels of the sparse package. They work on rows,
// and the rows of ∂ᵀ are the columns that the operator already has.
func (o *operator) Apply(dst, x []float64, k int, transpose bool) error {
	m, err := o.Export()
	if err != nil {
		return err
	}
	if err := contract.Product(dst, x, k, m.Rows, m.Cols, transpose); err != nil {
		return err
	}
	clear(dst) // the kernels add to it
	if len(m.Index) == 0 {
		return nil
	}
	if o.transposed == nil {
		o.transposed = transposeOf(m)
	}
	rows := func(from, to int) *blas.SparseMatrix {
		part := *o.transposed.RawMatrix()
		part.I, part.Indptr = to-from, part.Indptr[from:to+1]
		return &part
	}
	switch {
	case transpose: // each row of ∂ᵀ gives one value
		par.For(m.Cols, rowsPerTask, func(from, to int) {
			blas.Dusmm(false, k, 1, rows(from, to), x, k, dst[from*k:to*k], k)
		})
	case m.Cols <= rowsPerTask:
		blas.Dusmm(true, k, 1, rows(0, m.Cols), x, k, dst, k)
	default: // each row adds anywhere, so two halves need a sum each
		half := m.Cols / 2
		o.values = slices.Grow(o.values[:0], len(dst))[:len(dst)]
		clear(o.values)
		par.Do(
			func() { blas.Dusmm(true, k, 1, rows(0, half), x, k, dst, k) },
			func() { blas.Dusmm(true, k, 1, rows(half, m.Cols), x[half*k:], k, o.values, k) },
		)
		vec.Axpy(dst, 1, o.values)
	}
	return nil
}

// transposeOf returns mᵀ, whose rows are m's columns and share their values.
func transposeOf(m *backend.Matrix) *sparse.CSR {
	return sparse.NewCSR(m.Cols, m.Rows, widen(m.Start), widen(m.Index), m.Value)
}
