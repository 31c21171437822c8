package csr

import (
	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/par"
)

// rowsPerTask is the share of a product that one core takes at a time.
const rowsPerTask = 1 << 15

func (o *operator) Apply(dst, x []float64, k int, transpose bool) error {
	m, err := o.Export()
	if err != nil {
		return err
	}
	if ownIsFaster(m, k) {
		return spmat.Apply(dst, m, x, k, transpose)
	}
	if err := contract.Product(dst, x, k, m.Rows, m.Cols, transpose); err != nil {
		return err
	}
	if o.transposed == nil {
		o.transposed = transposeOf(m)
	}
	multiply(dst, o.transposed, x, k, !transpose)
	return nil
}

// ownIsFaster reports whether Morsel's kernel multiplies k vectors by m over 10%
// faster than the sparse package's, which makes a call for each column and a
// pass over m for each vector. BenchmarkProduct measures the two.
func ownIsFaster(m *backend.Matrix, k int) bool {
	// The mean length of a column from which the sparse package keeps up, by k.
	keepsUp := [...]int{1: 10, 2: 2, 3: 4, 4: 6, 5: 12, 6: 32}
	if k < 1 || k >= len(keepsUp) || len(m.Index) == 0 {
		return true
	}
	return len(m.Index) < keepsUp[k]*m.Cols
}

// transposeOf returns mᵀ, whose rows are m's columns and share their values.
func transposeOf(m *backend.Matrix) *sparse.CSR {
	return sparse.NewCSR(m.Cols, m.Rows, widen(m.Start), widen(m.Index), m.Value)
}

// multiply sets dst to the product of a, or of its transpose, with the k vectors in x.
func multiply(dst []float64, a *sparse.CSR, x []float64, k int, transpose bool) {
	clear(dst) // the kernel adds to it
	all := a.RawMatrix()
	if transpose {
		blas.Dusmm(true, k, 1, all, x, k, dst, k)
		return
	}
	par.For(all.I, rowsPerTask, func(from, to int) {
		rows := *all
		rows.I, rows.Indptr = to-from, all.Indptr[from:to+1]
		blas.Dusmm(false, k, 1, &rows, x, k, dst[from*k:to*k], k)
	})
}
