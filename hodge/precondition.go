package hodge

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
)

const (
	// shift is the share of its diagonal that makes a Laplacian invertible.
	shift = 1e-10

	// innerSteps of conjugate gradients stand in for a factor that would take
	// more than factorWork multiplications for each entry of the Laplacian.
	innerSteps, factorWork = 40, 2e4
)

// approximateInverse returns a function that multiplies vectors by about the
// inverse of WΔ, which is symmetric.
func (l *Laplacian) approximateInverse(ctx context.Context) (func(vectors [][]float64) error, error) {
	if err := l.checkFill(); err != nil {
		return l.iterativeInverse(ctx, nil), nil
	}
	inverse, _ := l.above.Inverse()
	lifted := product(l.inner.Matrix(), l.up)
	half := spmat.Sum(
		0.5, product(spmat.Transpose(l.down), l.below.Matrix(), l.down),
		0.5, product(lifted, inverse, spmat.Transpose(lifted)),
	)
	diagonal, least := make([]float64, l.Size()), math.MaxFloat64
	for i := range diagonal {
		if diagonal[i] = 2 * half.At(i, i); diagonal[i] > 0 {
			least = min(least, diagonal[i])
		}
	}
	if least == math.MaxFloat64 {
		least = 1
	}
	for i, v := range diagonal {
		diagonal[i] = max(v, least)
	}
	a := spmat.Sum(1, spmat.Sum(1, half, 1, spmat.Transpose(half)), shift, spmat.Diagonal(diagonal))
	f, err := cholesky.New(ctx, a, min(factorWork*float64(len(a.Index)), cholesky.MaxWork), 0)
	if errors.Is(err, cholesky.ErrCostly) {
		return l.iterativeInverse(ctx, diagonal), nil
	}
	return func(vectors [][]float64) error {
		all := pack(l.degree, vectors)
		f.Solve(all.Values, all.Values, all.Width)
		for j, v := range vectors {
			vec.Column(v, all.Values, all.Width, j)
		}
		return nil
	}, err
}

// iterativeInverse is approximateInverse by a few steps of conjugate gradients.
// The diagonal of WΔ may be nil.
func (l *Laplacian) iterativeInverse(ctx context.Context, diagonal []float64) func(vectors [][]float64) error {
	apply := func(dst, x []float64) error {
		err := l.Apply(ctx, dst, x, 1)
		l.inner.Mul(dst, dst, 1)
		return err
	}
	var jacobi krylov.Map
	if diagonal != nil {
		jacobi = func(dst, r []float64) error {
			for i, v := range r {
				dst[i] = v / diagonal[i]
			}
			return nil
		}
	}
	return func(vectors [][]float64) error {
		for _, v := range vectors {
			r := slices.Clone(v)
			vec.Scale(r, 1/vec.Magnitude(r))
			_, err := krylov.CG(ctx, apply, jacobi, v, r, 1e-2*math.Sqrt(vec.Dot(r, r)), innerSteps)
			if err != nil && !krylov.Stalled(err) {
				return err
			}
		}
		return nil
	}
}
