// Package checked hands linear systems and products to a backend without trusting it.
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

// A Delegate gives work to a backend, and says so whenever something else has
// to stand in for it. The zero value does all work with Morsel's own code.
type Delegate struct {
	Backend backend.Backend
	Warn    func(message string) // may be nil; must be safe for concurrent use
}

// Warnf tells the user something about the backend, whose name comes first.
func (d Delegate) Warnf(format string, args ...any) {
	if d.Warn != nil {
		d.Warn("backend " + d.Backend.Name() + " " + fmt.Sprintf(format, args...))
	}
}

// A Factor is a backend's factor. It is safe for concurrent use, and is closed
// when it becomes garbage if nobody has closed it before.
type Factor struct {
	name   string
	matrix *backend.Matrix
	factor backend.Factor
	close  func() error

	builtin bool // it is Morsel's own, which may have raised a pivot
}

// Factor has the backend factor s. The error wraps [errors.ErrUnsupported] if
// the system is left to the caller: the backend does not take it, or finds it singular.
func (d Delegate) Factor(ctx context.Context, s *backend.System) (*Factor, error) {
	b := d.Backend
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

// FactorOrBuiltin is [Delegate.Factor] for a Definite or Normal system, with
// Morsel's own solvers for one that the backend leaves. A backend that has a
// solver is warned of, and one that has none still does the products.
func (d Delegate) FactorOrBuiltin(ctx context.Context, s *backend.System) (*Factor, error) {
	f, refusal := d.Factor(ctx, s)
	if !errors.Is(refusal, errors.ErrUnsupported) {
		return f, refusal
	}
	hasSolver := backend.Solves(d.Backend, backend.Definite) || backend.Solves(d.Backend, backend.Normal)
	products := d.Backend
	if hasSolver || backend.Fits(products, s.Matrix) != nil {
		products = nil
	}
	factor, err := builtin.Fallback(ctx, products, s)
	if err != nil {
		return nil, err
	}
	if hasSolver {
		d.WarnReplaced(s, refusal)
	}
	return &Factor{matrix: s.Matrix, factor: factor, close: factor.Close, builtin: true}, nil
}

// WarnReplaced says that Morsel solves a system which the backend has refused.
func (d Delegate) WarnReplaced(s *backend.System, refusal error) {
	switch {
	case errors.Is(refusal, backend.ErrSingular):
		d.Warnf("found a linear system singular, so Morsel's own solver took its place")
	case s.Matrix.Cols > 0:
		d.Warnf("does not take a linear system of this size or kind, so Morsel's own solver took its place")
	}
}

// IsForeignIteration reports whether f, which solves a Normal system, is other
// than Morsel's own solver, which the built-in backends offer too.
func (f *Factor) IsForeignIteration() bool { return !builtin.Iterates(f.factor) }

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
