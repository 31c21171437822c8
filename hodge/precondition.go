package hodge

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/cholesky"
)

const (
	// shift is the share of its diagonal that makes a Laplacian invertible.
	shift = 1e-10

	// An iterative solver that stands in for a factor is asked for
	// innerTolerance within innerSteps.
	innerTolerance, innerSteps = 1e-2, 40

	// A factor may cost as much as iterating on firstRetry vectors. Once that
	// many are done, the figure grows by retryGrowth.
	firstRetry, retryGrowth = 32, 4
)

// A preconditioner multiplies by about the inverse of WΔ, which is symmetric.
// It factors that matrix where this costs less than iterating on it.
type preconditioner struct {
	l        *Laplacian
	delegate checked.Delegate

	factor *checked.Factor
	scales []float64 // of the unknowns of an iterative solver; nil for a factor

	matrix        *backend.Matrix // WΔ, shifted; nil once no factor is to be tried
	done, retryAt int             // vectors
}

func newPreconditioner(ctx context.Context, l *Laplacian, on checked.Delegate) (*preconditioner, error) {
	p := &preconditioner{l: l, delegate: on, retryAt: firstRetry}
	if l.checkFill() == nil {
		p.matrix = l.symmetric()
	}
	if err := p.tryFactor(ctx); err != nil || p.factor != nil {
		return p, err
	}
	root, lengths := l.root()
	p.scales = make([]float64, len(lengths))
	for j, length := range lengths {
		p.scales[j] = 1 / length
	}
	vec.Scale(lengths, 1/vec.Magnitude(lengths))
	system := &backend.System{Kind: backend.Normal, Matrix: spmat.Scaled(root, nil, p.scales), Lengths: lengths}
	var err error
	p.factor, err = on.FactorOrBuiltin(ctx, system)
	return p, err
}

// tryFactor switches to a factor if there is one within the budget.
func (p *preconditioner) tryFactor(ctx context.Context) error {
	if p.matrix == nil {
		return nil
	}
	if math.IsNaN(vec.Magnitude(p.matrix.Value)) {
		return errOverflow
	}
	budget := cholesky.Budget(p.retryAt*innerSteps, len(p.matrix.Index))
	f, err := p.delegate.FactorOrBuiltin(ctx, &backend.System{Kind: backend.Definite, Matrix: p.matrix, Cells: p.l.cells, MaxWork: budget})
	if errors.Is(err, backend.ErrCostly) {
		if budget == cholesky.MaxWork {
			p.matrix = nil
		}
		return nil
	}
	if err != nil {
		return err
	}
	replaced := p.factor
	if replaced != nil && replaced.IsForeignIteration() {
		p.delegate.Warnf("has an iterative solver that was slow to find eigenvectors, so a factor took its place")
	}
	p.factor, p.scales, p.matrix = f, nil, nil
	return replaced.Close()
}

// apply overwrites the vectors by their images.
func (p *preconditioner) apply(ctx context.Context, vectors [][]float64) error {
	if p.done >= p.retryAt {
		p.retryAt *= retryGrowth
		if err := p.tryFactor(ctx); err != nil {
			return err
		}
	}
	p.done += len(vectors)
	b, k := pack(p.l.degree, vectors).Values, len(vectors)
	x := make([]float64, len(b))
	var err error
	if p.scales == nil {
		err = p.factor.Solve(ctx, x, b, k, false)
	} else if k > 0 {
		vec.ScaleRows(b, p.scales, b, k)
		_, err = p.factor.Approximate(ctx, x, b, backend.Request{Width: k, Tolerance: innerTolerance, MaxIterations: innerSteps})
		vec.ScaleRows(x, p.scales, x, k)
	}
	for j, v := range vectors {
		vec.Column(v, x, k, j)
	}
	return err
}

// symmetric returns WΔ = ∂ₙᵀWₙ₋₁∂ₙ + W∂ₙ₊₁Wₙ₊₁⁻¹∂ₙ₊₁ᵀW, shifted. Where Wₙ₊₁ has
// a dense inverse, its diagonal stands in for it.
func (l *Laplacian) symmetric() *backend.Matrix {
	inverse, _ := l.above.Inverse()
	lifted := product(l.inner.Matrix(), l.up)
	a := spmat.Symmetric(spmat.Sum(
		1, product(spmat.Transpose(l.down), l.below.Matrix(), l.down),
		1, product(lifted, inverse, spmat.Transpose(lifted)),
	))
	return spmat.Sum(1, a, shift, spmat.Diagonal(positive(spmat.DiagonalOf(a))))
}

// root returns a matrix R for which RᵀR is like [Laplacian.symmetric], with the
// diagonals of Wₙ₋₁ and Wₙ₊₁ for themselves, and the lengths of its columns.
func (l *Laplacian) root() (r *backend.Matrix, lengths []float64) {
	r = spmat.Stack(
		spmat.Scaled(l.down, powers(l.below.Weights(), 0.5), nil),
		spmat.Transpose(spmat.Scaled(product(l.inner.Matrix(), l.up), nil, powers(l.above.Weights(), -0.5))),
	)
	ridge := positive(spmat.ColumnNorms(r))
	vec.Scale(ridge, math.Sqrt(shift))
	r = spmat.Stack(r, spmat.Diagonal(ridge))
	return r, spmat.ColumnNorms(r)
}

// powers returns each of the values to a power, and nil for nil.
func powers(values []float64, power float64) []float64 {
	values = slices.Clone(values)
	for i, v := range values {
		values[i] = math.Pow(v, power)
	}
	return values
}

// positive raises the values that are not positive to the least one that is,
// or to 1 if none is, and returns them.
func positive(values []float64) []float64 {
	least := math.Inf(1)
	for _, v := range values {
		if v > 0 {
			least = min(least, v)
		}
	}
	if math.IsInf(least, 1) {
		least = 1
	}
	for i, v := range values {
		values[i] = max(v, least)
	}
	return values
}
