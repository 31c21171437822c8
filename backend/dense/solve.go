package dense

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// maxUnknowns bounds a factorization, which cannot be interrupted, at 128 MiB
// and a few seconds.
const maxUnknowns = 1 << 12

// Solves implements [backend.Solver], for general and definite systems.
func (Backend) Solves(kind backend.Kind) bool {
	return kind == backend.General || kind == backend.Definite
}

// Factor implements [backend.Solver] by LU factorization with partial pivoting,
// or by Cholesky's if the system is definite. It declines one of more than
// 4,096 unknowns.
func (b Backend) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if err := errors.Join(ctx.Err(), s.Validate()); err != nil {
		return nil, err
	}
	n := s.Matrix.Cols
	if !b.Solves(s.Kind) || n == 0 || n > maxUnknowns {
		return nil, fmt.Errorf("%v system of %d unknowns: %w", s.Kind, n, errors.ErrUnsupported)
	}
	f := &factor{lu: spmat.Dense(s.Matrix).RawMatrix()}
	var ok bool
	if s.Kind == backend.Definite {
		f.cholesky, ok = lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: f.lu.Data})
	} else {
		f.swaps = make([]int, n)
		ok = lapack64.Getrf(f.lu, f.swaps)
	}
	if !ok {
		return nil, backend.ErrSingular
	}
	return f, nil
}

// A factor is PA = LU, or A = UᵀU in the same storage if there are no swaps.
type factor struct {
	lu       blas64.General
	swaps    []int // the rows that P exchanges
	cholesky blas64.Triangular
}

func (f *factor) Solve(ctx context.Context, dst, b []float64, r backend.Request) (iterations int, err error) {
	n := f.lu.Rows
	if err := errors.Join(ctx.Err(), r.Check(dst, b, n)); err != nil || len(b) == 0 {
		return 0, err
	}
	copy(dst, b)
	x := blas64.General{Rows: n, Cols: r.Width, Stride: r.Width, Data: dst}
	switch {
	case f.swaps == nil:
		lapack64.Potrs(f.cholesky, x)
	case r.Transpose:
		lapack64.Getrs(blas.Trans, f.lu, x, f.swaps)
	default:
		lapack64.Getrs(blas.NoTrans, f.lu, x, f.swaps)
	}
	return 0, nil
}

func (f *factor) Close() error {
	*f = factor{}
	return nil
}
