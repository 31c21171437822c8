//go:build openblas && cgo

package main

/*
#cgo LDFLAGS: -llapacke -lopenblas
#include <cblas.h>
#include <lapacke.h>
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// SVD implements backend.Factorizer by divide and conquer.
func (openBLAS) SVD(_ context.Context, a *mat.Dense, full bool) (u *mat.Dense, s []float64, v *mat.Dense, err error) {
	rows, cols := a.Dims()
	k := min(rows, cols)
	job, uCols, vCols := 'S', k, k
	if full {
		job, uCols, vCols = 'A', rows, cols
	}
	if max(4*k*k+7*k, rows*cols, rows*uCols, cols*vCols) > math.MaxInt32 {
		return nil, nil, nil, fmt.Errorf("a %d×%d matrix is beyond LAPACK's indices: %w", rows, cols, errors.ErrUnsupported)
	}
	// Read by columns, as LAPACK does, a's data is aᵀ = v diag(s) uᵀ. So
	// LAPACK's left factor comes back as vᵀ by rows, and its right one as u.
	scratch := mat.DenseCopyOf(a)
	u, s = mat.NewDense(rows, uCols, nil), make([]float64, k)
	vt := mat.NewDense(vCols, cols, nil)
	info := C.LAPACKE_dgesdd(C.LAPACK_COL_MAJOR, C.char(job), C.lapack_int(cols), C.lapack_int(rows),
		data(scratch), C.lapack_int(cols), (*C.double)(&s[0]),
		data(vt), C.lapack_int(cols), data(u), C.lapack_int(uCols))
	switch {
	case info > 0: // gonum's QR iteration is slower but surer
		return nil, nil, nil, fmt.Errorf("dgesdd did not converge: %w", errors.ErrUnsupported)
	case info == C.LAPACK_WORK_MEMORY_ERROR:
		return nil, nil, nil, errors.New("dgesdd ran out of memory")
	case info < 0:
		return nil, nil, nil, fmt.Errorf("dgesdd refused its argument %d", -info)
	}
	return u, s, mat.DenseCopyOf(vt.T()), nil
}

// Mul implements backend.Factorizer.
func (openBLAS) Mul(_ context.Context, a, b *mat.Dense) (*mat.Dense, error) {
	rows, inner := a.Dims()
	_, cols := b.Dims()
	product := mat.NewDense(rows, cols, nil)
	C.cblas_dgemm(C.CblasRowMajor, C.CblasNoTrans, C.CblasNoTrans, C.blasint(rows), C.blasint(cols), C.blasint(inner),
		1, data(a), C.blasint(a.RawMatrix().Stride), data(b), C.blasint(b.RawMatrix().Stride),
		0, data(product), C.blasint(cols))
	return product, nil
}

func data(m *mat.Dense) *C.double { return (*C.double)(&m.RawMatrix().Data[0]) }
