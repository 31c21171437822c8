// Package krylov solves symmetric positive semidefinite systems by iteration,
// with the same result at any thread count.
package krylov

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

var (
	// ErrSlow reports an iteration that used up its steps.
	ErrSlow = errors.New("too many iterations")

	// ErrBreakdown reports a residual that rounding has turned around.
	ErrBreakdown = errors.New("iteration broke down")

	// ErrCurvature is the breakdown in a direction where the matrix is not positive.
	ErrCurvature = fmt.Errorf("%w: matrix is not positive definite", ErrBreakdown)
)

// Stalled reports whether err is the iteration's own, after which the solution
// so far can still be used.
func Stalled(err error) bool { return errors.Is(err, ErrSlow) || errors.Is(err, ErrBreakdown) }

// A Map sets dst to the image of x.
type Map func(dst, x []float64) error

// Of returns the map of a symmetric matrix.
func Of(a *backend.Matrix) Map {
	return func(dst, x []float64) error { return spmat.Apply(dst, a, x, 1, true) }
}

// CG sets x to a solution of Ax = r and r to its residual, whose norm is then
// at most target. It takes at most limit steps and returns their number.
//
// The method is conjugate gradients (Hestenes and Stiefel, 1952). With a
// preconditioner M it is the flexible form (Notay, 2000), in which M need not
// be exactly linear. A step is
//
//	z = Mr,  p ← z − (zᵀAp / pᵀAp) p,  α = rᵀz / pᵀAp,  x ← x + αp,  r ← r − αAp.
//
// M may be nil.
func CG(ctx context.Context, a, precondition Map, x, r []float64, target float64, limit int) (int, error) {
	n := len(r)
	clear(x)
	p, ap, z := mem.Make[float64](n), mem.Make[float64](n), r
	if precondition != nil {
		z = mem.Make[float64](n)
	}
	square := Dot(r, r)
	watch := Watch{Target: target, Limit: limit}
	var rz, curvature float64
	for step := 0; ; step++ {
		done, err := watch.Done(ctx, step, square)
		if done {
			return step, err
		}
		var beta float64
		if precondition == nil {
			beta, rz = square/rz, square
		} else {
			if err := precondition(z, r); err != nil {
				return step, err
			}
			beta, rz = -Dot(z, ap)/curvature, Dot(r, z)
		}
		if step == 0 {
			beta = 0
		}
		par.For(n, Grain, func(from, to int) { vec.Xpay(p[from:to], beta, z[from:to]) })
		if err := a(ap, p); err != nil {
			return step, err
		}
		curvature = Dot(p, ap)
		if !(curvature > 0) {
			return step, ErrCurvature
		}
		square = Advance(x, r, rz/curvature, p, ap)
	}
}

// A singular system diverges once only rounding errors are left, since no step
// can remove their part in the kernel. The sign of it is a squared residual
// that fell to less than fallen times the first, and has risen again by rebound.
const fallen, rebound = 1e-12, 1e4

// A Watch decides when an iteration ends.
type Watch struct {
	Target float64 // for the norm of the residual
	Limit  int     // on the steps

	first, best float64
}

// Done takes the squared norm of the residual before each step, counted from 0.
// It reports whether to stop, and an error unless the target is met.
func (w *Watch) Done(ctx context.Context, step int, square float64) (bool, error) {
	if step == 0 {
		w.first, w.best = square, square
	}
	w.best = min(w.best, square)
	switch {
	case math.Sqrt(square) <= w.Target:
		return true, nil
	case math.IsNaN(square), w.best < fallen*w.first && square > rebound*w.best:
		return true, ErrBreakdown
	case step >= w.Limit:
		return true, ErrSlow
	}
	err := ctx.Err()
	return err != nil, err
}

// Grain is the length of the pieces in which cores share a vector.
const Grain = 1 << 15

// Advance adds alpha times p to x, takes alpha times ap from r and returns the
// squared norm of r.
func Advance(x, r []float64, alpha float64, p, ap []float64) float64 {
	return Sum(len(r), func(from, to int) float64 {
		vec.Axpy(x[from:to], alpha, p[from:to])
		vec.Axpy(r[from:to], -alpha, ap[from:to])
		return vec.Dot(r[from:to], r[from:to])
	})
}

// Dot is [vec.Dot] on all cores.
func Dot(x, y []float64) float64 {
	if len(x) <= Grain {
		return vec.Dot(x, y)
	}
	return Sum(len(x), func(from, to int) float64 { return vec.Dot(x[from:to], y[from:to]) })
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// Sum adds up the values of fn on the pieces of [0, n), in order.
func Sum(n int, fn func(from, to int) float64) float64 {
	if n <= Grain {
		return fn(0, n)
	}
	partial := make([]float64, (n+Grain-1)/Grain)
	par.For(n, Grain, func(from, to int) { partial[from/Grain] = fn(from, to) })
	var total float64
	for _, v := range partial {
		total += v
	}
	return total
}
