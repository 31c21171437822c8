// Package checked hands linear systems to a backend without trusting it.
package checked

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/builtin"
)

const (
	// A solution is refined until its backward error is below settled, at most
	// maxRefinements times, and refused if the error stays above acceptable.
	settled, acceptable = 0x1p-46, 1e-10
	maxRefinements      = 3
)

// A Factor is a backend's factor. It is safe for concurrent use, and is closed
// when it becomes garbage if nobody has closed it before.
type Factor struct {
	name   string
	matrix *backend.Matrix
	factor backend.Factor
	close  func() error

	builtin bool // it is Morsel's own, which may have raised a pivot
}

// New has b, which may be nil, factor s. The error wraps [errors.ErrUnsupported]
// if the system is left to the caller: b does not take it, or finds it singular.
func New(ctx context.Context, b backend.Backend, s *backend.System) (*Factor, error) {
	if !backend.Solves(b, s.Kind) || s.Matrix.Cols == 0 {
		return nil, errors.ErrUnsupported
	}
	factor, err := b.(backend.Solver).Factor(ctx, s)
	switch {
	case errors.Is(err, backend.ErrSingular):
		return nil, fmt.Errorf("%w: %w", errors.ErrUnsupported, err)
	case err != nil:
		return nil, fmt.Errorf("backend %s: %w", b.Name(), err)
	case factor == nil:
		return nil, fmt.Errorf("backend %s returned no factor", b.Name())
	}
	f := &Factor{name: b.Name(), matrix: s.Matrix, factor: factor, close: sync.OnceValue(factor.Close)}
	// Closing may wait for another process, which a cleanup must not do.
	runtime.AddCleanup(f, func(release func() error) { go release() }, f.close) //nolint:errcheck // nobody is left to tell
	return f, nil
}

// NewOrBuiltin is [New] for a Definite or Normal system, with Morsel's own
// solvers for one that b leaves.
func NewOrBuiltin(ctx context.Context, b backend.Backend, s *backend.System) (*Factor, error) {
	f, err := New(ctx, b, s)
	if !errors.Is(err, errors.ErrUnsupported) {
		return f, err
	}
	factor, err := builtin.Fallback(ctx, s)
	if err != nil {
		return nil, err
	}
	return &Factor{matrix: s.Matrix, factor: factor, close: factor.Close, builtin: true}, nil
}

// Close releases the factor, which may be nil. Further calls do nothing.
func (f *Factor) Close() error {
	if f == nil {
		return nil
	}
	return f.close()
}

// wrong returns the error for solutions that leave the given relative residual.
func (f *Factor) wrong(residual float64) error {
	return f.blame(fmt.Errorf("%w: relative residual %.3g", backend.ErrResidual, residual))
}

// blame names the backend, if there is one, as the source of err.
func (f *Factor) blame(err error) error {
	if f.builtin {
		return err
	}
	return fmt.Errorf("backend %s: %w", f.name, err)
}

// Approximate is [backend.Factor.Solve] for a caller that checks the residual
// itself. It checks only that the solutions are finite.
func (f *Factor) Approximate(ctx context.Context, dst, b []float64, r backend.Request) (iterations int, err error) {
	defer runtime.KeepAlive(f)
	iterations, err = f.factor.Solve(ctx, dst, b, r)
	if err != nil {
		return 0, f.blame(err)
	}
	if math.IsNaN(vec.Magnitude(dst)) {
		return 0, f.wrong(math.NaN())
	}
	return iterations, nil
}

// Solve sets dst to the solutions of a General or Definite system, or of its
// transpose, for the k vectors in b. The two must not overlap. It improves
// them by iterative refinement, and fails with [backend.ErrResidual] unless
// they solve a system within rounding of the given one.
func (f *Factor) Solve(ctx context.Context, dst, b []float64, k int, transpose bool) error {
	request := backend.Request{Width: k, Transpose: transpose}
	if err := request.Check(dst, b, f.matrix.Cols); err != nil || k == 0 {
		return err
	}
	if _, err := f.Approximate(ctx, dst, b, request); err != nil || f.builtin {
		return err
	}
	residual := make([]float64, len(b))
	backward := f.backwardError(residual, dst, b, k, transpose)
	for step := 0; step < maxRefinements && backward > settled; step++ {
		correction := make([]float64, len(b))
		if _, err := f.Approximate(ctx, correction, residual, request); err != nil {
			return err
		}
		vec.Axpy(dst, 1, correction)
		backward = f.backwardError(residual, dst, b, k, transpose)
	}
	if !(backward <= acceptable) {
		return f.wrong(backward)
	}
	return nil
}

// backwardError sets r to b − Ax, and returns the row-wise backward error: the
// largest |rᵢ| / (‖Aᵢ‖₁‖x‖∞ + |bᵢ|) over the rows Aᵢ and the k vectors.
func (f *Factor) backwardError(r, x, b []float64, k int, transpose bool) (worst float64) {
	rowNorms := make([]float64, f.matrix.Cols)
	if transpose {
		spmat.MulT(r, f.matrix, x, k)
		f.matrix.DoNonZero(func(_, j int, v float64) { rowNorms[j] += math.Abs(v) })
	} else {
		spmat.Mul(r, f.matrix, x, k)
		f.matrix.DoNonZero(func(i, _ int, v float64) { rowNorms[i] += math.Abs(v) })
	}
	vec.Xpay(r, -1, b)
	for j := range k {
		var largest float64
		for p := j; p < len(x); p += k {
			largest = max(largest, math.Abs(x[p]))
		}
		for i, norm := range rowNorms {
			p := i*k + j
			if r[p] != 0 {
				worst = max(worst, math.Abs(r[p])/(norm*largest+math.Abs(b[p])))
			}
		}
	}
	return worst
}
