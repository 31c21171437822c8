// Package krylov solves symmetric positive semidefinite systems by conjugate
// gradients, with the same result at any thread count.
package krylov

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/internal/mem"
	"github.com/morsel/morsel/internal/par"
	"github.com/morsel/morsel/internal/vec"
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

// CG sets x to a solution of Ax = r and r to its residual, whose norm is then
// at most target. It takes at most limit steps and returns their number.
// The preconditioner may be nil, and need not be exactly linear.
func CG(ctx context.Context, a, precondition Map, x, r []float64, target float64, limit int) (int, error) {
	n := len(r)
	clear(x)
	p, ap, z := mem.Make[float64](n), mem.Make[float64](n), r
	if precondition != nil {
		z = mem.Make[float64](n)
	}
	square := Dot(r, r)
	first, best := square, square
	var rz, curvature float64
	for step := 0; ; step++ {
		best = min(best, square)
		switch {
		case math.Sqrt(square) <= target:
			return step, nil
		case rebounds(first, best, square):
			return step, ErrBreakdown
		case step == limit:
			return step, ErrSlow
		case ctx.Err() != nil:
			return step, ctx.Err()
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
		if curvature = Dot(p, ap); !(curvature > 0) {
			return step, ErrCurvature
		}
		square = Advance(x, r, rz/curvature, p, ap)
	}
}

// rebounds reports whether a squared residual has left its best value for
// good. On a singular system that happens once only rounding errors are left,
// since no step can remove their part in the kernel.
func rebounds(first, best, now float64) bool {
	return math.IsNaN(now) || best < 1e-12*first && now > 1e4*best
}

// Grain is the length of the pieces in which cores share a vector.
const Grain = 1 << 15

// Advance adds alpha times p to x, takes alpha times ap from r and returns the
// squared norm of r.
func Advance(x, r []float64, alpha float64, p, ap []float64) float64 {
	return sum(len(r), func(from, to int) float64 {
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
	return sum(len(x), func(from, to int) float64 { return vec.Dot(x[from:to], y[from:to]) })
}

// sum adds up the values of fn on the pieces of [0, n), in order.
func sum(n int, fn func(from, to int) float64) float64 {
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
