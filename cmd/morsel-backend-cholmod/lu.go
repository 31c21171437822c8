//go:build cholmod && cgo

package main

/*
#cgo LDFLAGS: -lumfpack
#include <stdint.h>
#include <umfpack.h>
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/morsel/morsel/backend"
)

// An lu is UMFPACK's factorization PRAQ = LU, where R scales the rows.
type lu struct {
	unknowns int
	numeric  unsafe.Pointer // which solving only reads
	control  []float64      // UMFPACK's settings
}

func newLU(m *backend.Matrix) (backend.Factor, error) {
	control := make([]float64, C.UMFPACK_CONTROL)
	C.umfpack_dl_defaults(doubles(control))
	control[C.UMFPACK_IRSTEP] = 0 // Morsel refines solutions itself

	n, start, index, value := C.int64_t(m.Cols), indices(m.Start), indices(m.Index), doubles(m.Value)
	var symbolic, numeric unsafe.Pointer
	status := C.umfpack_dl_symbolic(n, n, start, index, value, &symbolic, doubles(control), nil)
	if status == C.UMFPACK_OK {
		status = C.umfpack_dl_numeric(start, index, value, symbolic, &numeric, doubles(control), nil)
		C.umfpack_dl_free_symbolic(&symbolic)
	}
	f := &lu{unknowns: m.Cols, numeric: numeric, control: control}
	if err := umfpackError(int(status)); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func umfpackError(status int) error {
	switch status {
	case C.UMFPACK_OK:
		return nil
	case C.UMFPACK_WARNING_singular_matrix:
		return backend.ErrSingular
	case C.UMFPACK_ERROR_out_of_memory:
		return errors.New("UMFPACK ran out of memory; use the csr backend")
	}
	return fmt.Errorf("UMFPACK failed with status %d", status)
}

func (f *lu) Solve(ctx context.Context, dst, b []float64, r backend.Request) (iterations int, err error) {
	if err := r.Check(dst, b, f.unknowns); err != nil || len(b) == 0 {
		return 0, err
	}
	vectors, x := make([]float64, len(b)), make([]float64, f.unknowns)
	transpose(vectors, b, r.Width)
	for v := range slices.Chunk(vectors, f.unknowns) {
		if err := errors.Join(ctx.Err(), f.solve(x, v, r.Transpose)); err != nil {
			return 0, err
		}
		copy(v, x)
	}
	transpose(dst, vectors, f.unknowns)
	return 0, nil
}

// solve solves for one vector. Without refinement, UMFPACK needs no matrix for that.
func (f *lu) solve(x, b []float64, transposed bool) error {
	if transposed {
		return umfpackError(int(C.umfpack_dl_solve(C.UMFPACK_At, nil, nil, nil, doubles(x), doubles(b), f.numeric, doubles(f.control), nil)))
	}
	return umfpackError(int(C.umfpack_dl_solve(C.UMFPACK_A, nil, nil, nil, doubles(x), doubles(b), f.numeric, doubles(f.control), nil)))
}

func (f *lu) Close() error {
	numeric := f.numeric
	C.umfpack_dl_free_numeric(&numeric)
	*f = lu{}
	return nil
}
