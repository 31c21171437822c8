package krylov

import (
	"context"
	"math"

	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// memory is the number of directions after which GCR starts again.
	memory = 30

	// A direction that the matrix shrinks to less than singular lies in its
	// kernel, and what is left of it is rounding.
	singular = 1e-17

	// GCR has stagnated if the steps between two starts leave more than this
	// share of the squared residual.
	stagnant = 0.5

	// A step is slow if it leaves more than this share of the squared residual.
	slow = 0.8
)

// GCR is like [CG], by the generalized conjugate residual method (Eisenstat,
// Elman and Schultz, 1983). Each direction is p = Mr, less the combination of
// earlier ones that makes the images Ap orthonormal, so that the step rᵀAp
// minimises ‖r‖ over all of them. After a slow step Mr would be nearly the
// last direction again, so M is applied to the last image instead, as in the
// adaptive simpler GMRES of Jiránek and Rozložník (2010).
//
// A step costs more than one of CG, but never increases the residual. That
// suits a strong preconditioner of a singular matrix, which magnifies rounding
// errors in the kernel until they mislead CG. A must have a norm near 1.
func GCR(ctx context.Context, a, precondition Map, x, r []float64, target float64, limit int) (int, error) {
	clear(x)
	var directions, images [memory][]float64 // the images are orthonormal
	watch := Watch{Target: target, Limit: limit}
	square, atRestart := Dot(r, r), math.Inf(1)
	var previous float64
	for step := 0; ; step++ {
		done, err := watch.Done(ctx, step, square)
		if done {
			return step, err
		}
		k := step % memory
		if k == 0 {
			if square > stagnant*atRestart {
				return step, ErrBreakdown
			}
			atRestart = square
		}
		if step < memory {
			directions[k], images[k] = mem.Make[float64](len(r)), mem.Make[float64](len(r))
		}
		p, ap := directions[k], images[k]
		seed := r
		if k > 0 && square > slow*previous {
			seed = images[k-1]
		}
		previous = square
		if err := precondition(p, seed); err != nil {
			return step, err
		}
		norm, err := orthogonalize(a, p, ap, directions[:k], images[:k])
		if err != nil {
			return step, err
		}
		if !(norm > singular*Norm(p)) {
			return step, ErrBreakdown
		}
		vec.Scale(p, 1/norm)
		vec.Scale(ap, 1/norm)
		square = Advance(x, r, Dot(r, ap), p, ap)
	}
}

// orthogonalize takes from p the combination of the directions that makes its
// image orthogonal to theirs, by modified Gram–Schmidt. It sets ap to that image
// and returns its norm. A second pass starts afresh from p, or the errors of
// the images would grow from each to the next.
func orthogonalize(a Map, p, ap []float64, directions, images [][]float64) (norm float64, err error) {
	for range min(len(images)+1, 2) {
		if err := a(ap, p); err != nil {
			return 0, err
		}
		for j, image := range images {
			overlap := Dot(ap, image)
			vec.Axpy(ap, -overlap, image)
			vec.Axpy(p, -overlap, directions[j])
		}
	}
	return Norm(ap), nil
}
