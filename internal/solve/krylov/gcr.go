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
)

// GCR is like [CG], by the generalized conjugate residual method. A step costs
// more, but never increases the residual. That suits a strong preconditioner
// of a singular matrix, which magnifies rounding errors in the kernel until
// they mislead conjugate gradients. The matrix must have a norm near 1.
func GCR(ctx context.Context, a, precondition Map, x, r []float64, target float64, limit int) (int, error) {
	clear(x)
	var directions, images [memory][]float64 // the images are orthonormal
	watch := Watch{Target: target, Limit: limit}
	square, atRestart := Dot(r, r), math.Inf(1)
	for step := 0; ; step++ {
		if done, err := watch.Done(ctx, step, square); done {
			return step, err
		}
		k := step % memory
		if k == 0 {
			if square > 0.99*atRestart {
				return step, ErrBreakdown
			}
			atRestart = square
		}
		if step < memory {
			directions[k], images[k] = mem.Make[float64](len(r)), mem.Make[float64](len(r))
		}
		p, ap := directions[k], images[k]
		if err := precondition(p, r); err != nil {
			return step, err
		}
		if err := a(ap, p); err != nil {
			return step, err
		}
		for j, image := range images[:k] {
			overlap := Dot(ap, image)
			vec.Axpy(ap, -overlap, image)
			vec.Axpy(p, -overlap, directions[j])
		}
		norm := math.Sqrt(Dot(ap, ap))
		if !(norm > singular*math.Sqrt(Dot(p, p))) {
			return step, ErrBreakdown
		}
		vec.Scale(p, 1/norm)
		vec.Scale(ap, 1/norm)
		square = Advance(x, r, Dot(r, ap), p, ap)
	}
}
