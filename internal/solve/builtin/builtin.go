// Package builtin presents Morsel's own sparse solvers as a [backend.Factor].
// The backends csr and block are made of them, and they are the fallback for a
// system that a backend does not take.
package builtin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/solve/multigrid"
	"github.com/morsel/morsel/internal/sys/mem"
)

// The tolerance and the steps of an iteration whose request names none.
const defaultTolerance, defaultLimit = 1e-14, 50_000

// Factor implements [backend.Solver] for valid Definite and Normal systems.
// A Cholesky factor keeps the unknowns of each of the given cells together, and
// conjugate gradients take their products from b.
func Factor(ctx context.Context, b backend.Backend, s *backend.System, cells backend.Layout) (backend.Factor, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	switch s.Kind {
	case backend.Normal:
		return newIterative(ctx, b, s)
	case backend.Definite:
		f, err := newDirect(ctx, s, cells)
		if err != nil {
			return nil, err
		}
		if len(f.factor.Lifted) > 0 {
			return nil, fmt.Errorf("%w: the pivot of unknown %d is not positive", backend.ErrSingular, f.factor.Lifted[0])
		}
		return f, nil
	default:
		return nil, fmt.Errorf("%v system: %w", s.Kind, errors.ErrUnsupported)
	}
}

// Fallback is [Factor] without cells, and for the last resort, so b may be nil.
// Where rounding has cost a Definite system its definiteness, it factors a
// matrix that differs in a few pivots, which still serves to iterate on.
func Fallback(ctx context.Context, b backend.Backend, s *backend.System) (backend.Factor, error) {
	if s.Kind == backend.Normal {
		return newIterative(ctx, b, s)
	}
	return newDirect(ctx, s, backend.Layout{})
}

// Iterates reports whether f is Morsel's own solver of a Normal system.
func Iterates(f backend.Factor) bool {
	_, ok := f.(*iterative)
	return ok
}

// direct solves a Definite system by a sparse Cholesky factor.
type direct struct {
	size   int
	factor *cholesky.Factor
}

func newDirect(ctx context.Context, s *backend.System, cells backend.Layout) (*direct, error) {
	plan, err := cholesky.Analyze(ctx, s.Matrix, cells, cmp.Or(s.MaxWork, math.Inf(1)))
	if err != nil {
		return nil, err
	}
	factor, err := plan.Factor(ctx, 0)
	return &direct{s.Matrix.Cols, factor}, err
}

func (d *direct) Solve(ctx context.Context, dst, b []float64, r backend.Request) (int, error) {
	if err := cmp.Or(ctx.Err(), r.Check(dst, b, d.size)); err != nil {
		return 0, err
	}
	d.factor.Solve(dst, b, r.Width)
	return 0, nil
}

func (*direct) Close() error { return nil }

// iterative solves a Normal system by multigrid where its matrix is like a
// graph's, and by conjugate gradients elsewhere.
type iterative struct {
	size int

	// solve is like [krylov.CG], and may leave anything in b.
	solve func(ctx context.Context, x, b []float64, target float64, limit int) (int, error)
}

func newIterative(ctx context.Context, b backend.Backend, s *backend.System) (*iterative, error) {
	d, lengths := s.Matrix, s.Lengths
	if lengths == nil {
		lengths = mem.Filled(d.Cols, 1.0)
	}
	dt := spmat.Transpose(d)
	if multigrid.Suits(dt, lengths) {
		levels, err := multigrid.New(ctx, d, dt, lengths)
		if err == nil {
			return &iterative{d.Cols, levels.Solve}, nil
		}
		if !errors.Is(err, backend.ErrCostly) {
			return nil, err
		}
	}
	return &iterative{d.Cols, normalCG{b, d}.solve}, nil
}

func (it *iterative) Solve(ctx context.Context, dst, b []float64, r backend.Request) (iterations int, err error) {
	if err := cmp.Or(ctx.Err(), r.Check(dst, b, it.size)); err != nil {
		return 0, err
	}
	x, column := dst, mem.Make[float64](it.size)
	if r.Width > 1 {
		x = mem.Make[float64](it.size)
	}
	for j := range r.Width {
		vec.Column(column, b, r.Width, j)
		size := vec.Magnitude(column)
		vec.Scale(column, 1/size)
		target := cmp.Or(r.Tolerance, defaultTolerance) * krylov.Norm(column)
		steps, err := it.solve(ctx, x, column, target, cmp.Or(r.MaxIterations, defaultLimit))
		if err != nil && !krylov.Stalled(err) {
			return 0, err
		}
		iterations = max(iterations, steps)
		vec.Scale(x, size)
		vec.SetColumn(dst, x, r.Width, j)
	}
	return iterations, nil
}

func (*iterative) Close() error { return nil }
