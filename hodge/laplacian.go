package hodge

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// ErrNotSparse reports a Laplacian that can be applied but not written down.
var ErrNotSparse = errors.New("the Laplacian has no sparse matrix")

// maxTerms bounds the products that go into the matrix of a Laplacian.
const maxTerms = 1 << 29

// A Laplacian is a Laplacian of one degree, or one of its two parts. It is
// self-adjoint in the degree's inner product, and safe for concurrent use.
type Laplacian struct {
	degree int
	cells  backend.Layout

	// The boundary of a part that is left out has no rows, or no columns.
	down, up            *backend.Matrix
	below, inner, above *chain.InnerProduct
}

// Up returns ∂ₙ₊₁∂ₙ₊₁†.
func Up(c *chain.Complex, n int) *Laplacian {
	l := Full(c, n)
	l.down, l.below = spmat.Zero(0, l.Size()), nil
	return l
}

// Down returns ∂ₙ†∂ₙ.
func Down(c *chain.Complex, n int) *Laplacian {
	l := Full(c, n)
	if c != nil {
		l.up, l.above = spmat.Zero(l.Size(), 0), nil
	}
	return l
}

// Full returns Δₙ, the sum of [Up] and [Down]. If c is nil, it has size 0 and
// its other methods return an error.
func Full(c *chain.Complex, n int) *Laplacian {
	if c == nil {
		return new(Laplacian)
	}
	return &Laplacian{
		degree: n, cells: c.Layout(n),
		down: c.Boundary(n), up: c.Boundary(n + 1),
		below: c.Inner(n - 1), inner: c.Inner(n), above: c.Inner(n + 1),
	}
}

// Size returns the number of coordinates on which l acts.
func (l *Laplacian) Size() int {
	if l.check() != nil {
		return 0
	}
	return l.up.Rows
}

// check returns an error unless l was made from a complex.
func (l *Laplacian) check() error {
	if l == nil || l.up == nil {
		return errors.New("the Laplacian has no complex")
	}
	return nil
}

// Apply sets dst to the product of l and the k vectors in x.
// The two may be the same slice.
func (l *Laplacian) Apply(ctx context.Context, dst, x []float64, k int) error {
	if err := l.check(); err != nil {
		return err
	}
	if k < 0 || len(x) != l.Size()*k || len(dst) != len(x) {
		return fmt.Errorf("a Laplacian of size %d cannot take %d vectors of %d values in all to %d values", l.Size(), k, len(x), len(dst))
	}
	low, same, high := make([]float64, l.down.Rows*k), make([]float64, len(x)), make([]float64, l.up.Cols*k)
	l.inner.Mul(same, x, k)
	spmat.MulT(high, l.up, same, k)
	if err := l.above.Solve(ctx, high, high, k); err != nil {
		return err
	}
	spmat.Mul(low, l.down, x, k)
	l.below.Mul(low, low, k)
	spmat.MulT(same, l.down, low, k)
	if err := l.inner.Solve(ctx, same, same, k); err != nil {
		return err
	}
	spmat.Mul(dst, l.up, high, k)
	vec.Axpy(dst, 1, same)
	return ctx.Err()
}

// Matrix returns the matrix of l, which need not be symmetric under weights.
// The down part takes the inverse of the degree's inner product, and the up
// part that of the one above. Where [chain.InnerProduct.Inverse] is not exact,
// as for a finite-element mass matrix, the error wraps [ErrNotSparse].
func (l *Laplacian) Matrix() (*backend.Matrix, error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	if err := l.checkFill(); err != nil {
		return nil, err
	}
	notSparse := func(degree int) error {
		return fmt.Errorf("%w: the inner product of degree %d has a dense inverse", ErrNotSparse, degree)
	}
	inverse, exact := l.inner.Inverse()
	if !exact && len(l.down.Index) > 0 {
		return nil, notSparse(l.degree)
	}
	inverseAbove, exact := l.above.Inverse()
	if !exact && len(l.up.Index) > 0 {
		return nil, notSparse(l.degree + 1)
	}
	m := spmat.Sum(
		1, product(inverse, spmat.Transpose(l.down), l.below.Matrix(), l.down),
		1, product(l.up, inverseAbove, spmat.Transpose(l.up), l.inner.Matrix()),
	)
	if err := m.Validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", errOverflow, err)
	}
	return m, nil
}

// checkFill refuses a matrix in which cells of very high degree make cliques.
func (l *Laplacian) checkFill() error {
	var terms float64
	for _, n := range spmat.RowCounts(l.down) {
		terms += float64(n) * float64(n)
	}
	for j := range l.up.Cols {
		n := float64(l.up.Start[j+1] - l.up.Start[j])
		terms += n * n
	}
	if terms > maxTerms {
		return fmt.Errorf("%w: it would have about %.2g entries", ErrNotSparse, terms)
	}
	return nil
}

// product multiplies the factors, among which nil is the identity.
func product(factors ...*backend.Matrix) (p *backend.Matrix) {
	for _, f := range factors {
		if p == nil {
			p = f
		} else if f != nil {
			p = spmat.Product(p, f)
		}
	}
	return p
}
