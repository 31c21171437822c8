//go:build cholmod && cgo

package main

/*
#cgo CFLAGS: -I/usr/include/suitesparse
#cgo LDFLAGS: -lcholmod
#include <stdint.h>
#include <stdlib.h>
#include <cholmod.h>

// These functions wrap Go's arrays in CHOLMOD's structs, since Go may not pass
// a struct that holds its own pointers.

// factor stops after the analysis if that counts more than max_flops.
static cholmod_factor *factor(size_t n, int64_t *start, int64_t *index, double *value, double max_flops, cholmod_common *common) {
	cholmod_sparse a = {
		.nrow = n, .ncol = n, .nzmax = start[n], .p = start, .i = index, .x = value,
		.stype = 1, // symmetric: only the upper triangle is read
		.itype = CHOLMOD_LONG, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1,
	};
	cholmod_factor *l = cholmod_l_analyze(&a, common);
	if (l != NULL && common->fl <= max_flops) {
		cholmod_l_factorize(&a, l, common);
	}
	return l;
}

static cholmod_dense *solve(cholmod_factor *l, double *vectors, size_t k, cholmod_common *common) {
	cholmod_dense b = {
		.nrow = l->n, .ncol = k, .nzmax = l->n * k, .d = l->n, .x = vectors,
		.xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
	};
	return cholmod_l_solve(CHOLMOD_A, l, &b, common);
}
*/
import "C"

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"unsafe"

	"github.com/morsel/morsel/backend"
)

// A cholesky is CHOLMOD's factorization PAPᵀ = LLᵀ.
type cholesky struct {
	unknowns int
	l        *C.cholmod_factor

	mu     sync.Mutex
	common *C.cholmod_common // settings, workspace and status; nil once closed
}

func newCholesky(s *backend.System) (backend.Factor, error) {
	m := s.Matrix
	maxFlops := C.double(2 * cmp.Or(s.MaxWork, math.Inf(1))) // an addition for each multiplication
	f := &cholesky{unknowns: m.Cols, common: (*C.cholmod_common)(C.malloc(C.sizeof_cholmod_common))}
	C.cholmod_l_start(f.common)
	f.common.print = 0
	f.common.final_ll = 1 // LDLᵀ would not notice a negative pivot
	f.l = C.factor(C.size_t(m.Cols), indices(m.Start), indices(m.Index), doubles(m.Value), maxFlops, f.common)
	err := f.err()
	if err == nil && f.common.fl > maxFlops {
		err = backend.ErrCostly
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// err returns the error of the last call to CHOLMOD.
func (f *cholesky) err() error {
	status := f.common.status
	switch {
	case status == C.CHOLMOD_NOT_POSDEF:
		return backend.ErrSingular
	case status == C.CHOLMOD_OUT_OF_MEMORY:
		return fmt.Errorf("CHOLMOD ran out of memory: %w", backend.ErrCostly)
	case status < 0:
		return fmt.Errorf("CHOLMOD failed with status %d", status)
	}
	return nil
}

func (f *cholesky) Solve(ctx context.Context, dst, b []float64, r backend.Request) (iterations int, err error) {
	if err := errors.Join(ctx.Err(), r.Check(dst, b, f.unknowns)); err != nil || len(b) == 0 {
		return 0, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	transpose(dst, b, r.Width)
	x := C.solve(f.l, doubles(dst), C.size_t(r.Width), f.common)
	if x == nil {
		return 0, f.err()
	}
	transpose(dst, unsafe.Slice((*float64)(x.x), len(dst)), f.unknowns)
	C.cholmod_l_free_dense(&x, f.common)
	return 0, nil
}

func (f *cholesky) Close() error {
	l := f.l
	C.cholmod_l_free_factor(&l, f.common)
	C.cholmod_l_finish(f.common)
	C.free(unsafe.Pointer(f.common))
	f.unknowns, f.l, f.common = 0, nil, nil
	return nil
}
