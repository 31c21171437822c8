package morse

import (
	"context"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/factor"
	"github.com/morsel/morsel/morse/internal/linop"
)

// A Map is one degree of a linear map between complexes. The zero value has no
// rows or columns, and using it is an error.
type Map struct {
	op       linop.Op
	from, to space
}

type space struct {
	degree int
	inner  *chain.InnerProduct
}

// Dims returns the sizes of the map's target and source.
func (m *Map) Dims() (rows, cols int) { return m.op.Rows, m.op.Cols }

// Apply returns the image of s. With the Morse lift it takes time linear in
// what the retraction recorded.
func (m *Map) Apply(ctx context.Context, s *chain.Signal) (*chain.Signal, error) {
	if m.op.Apply == nil {
		return nil, errNoRetraction
	}
	if s == nil || s.Degree != m.from.degree || s.Width < 1 || len(s.Values) != m.op.Cols*s.Width {
		return nil, fmt.Errorf("the map takes a signal of degree %d with %d coordinates", m.from.degree, m.op.Cols)
	}
	y, err := m.op.Apply(ctx, s.Values, s.Width)
	if err != nil {
		return nil, err
	}
	return &chain.Signal{Degree: m.to.degree, Width: s.Width, Values: y, Names: s.Names}, nil
}

// Adjoint returns the adjoint with respect to the two inner products.
func (m *Map) Adjoint() *Map {
	op := m.op.T()
	if m.to.inner != nil {
		op = op.After(lowering(m.to.inner))
	}
	if m.from.inner != nil {
		op = raising(m.from.inner).After(op)
	}
	return &Map{op, m.to, m.from}
}

// T returns the transpose, which is the adjoint under the standard inner products.
func (m *Map) T() *Map {
	return &Map{m.op.T(), space{degree: m.to.degree}, space{degree: m.from.degree}}
}

// Matrix returns the map as a sparse matrix. It fails beyond 2²⁷ entries.
func (m *Map) Matrix(ctx context.Context) (*backend.Matrix, error) {
	if m.op.Apply == nil {
		return nil, errNoRetraction
	}
	return m.op.Matrix(ctx)
}

// lowering returns the Gram matrix of w, and raising its inverse.
func lowering(w *chain.InnerProduct) linop.Op { return linop.Of(w.Matrix()) }

func raising(w *chain.InnerProduct) linop.Op {
	solve := func(ctx context.Context, x []float64, k int) ([]float64, error) {
		y := mem.Make[float64](len(x))
		return y, w.Solve(ctx, y, x, k)
	}
	op := linop.Op{Rows: w.Size(), Cols: w.Size(), Apply: solve, ApplyT: solve}
	probed := op
	op.Sparse = func(ctx context.Context) (*backend.Matrix, error) {
		m, exact := w.Inverse()
		if exact {
			return m, nil
		}
		return probed.Matrix(ctx)
	}
	return op
}

func (r *Retraction) whole(n int) space { return space{n, r.complex.Inner(n)} }

func (r *Retraction) reduced(n int) space {
	if r.complex.Inner(n) == nil {
		return space{n, nil}
	}
	return space{n, r.complex.Inner(n).Restrict(r.Critical(n))}
}

// Psi returns Ψ in degree n, from the complex to the reduced complex.
func (r *Retraction) Psi(n int) *Map {
	if r.check() != nil {
		return new(Map)
	}
	return &Map{r.maps().psi(n), r.whole(n), r.reduced(n)}
}

// Phi returns Φ in degree n, from the reduced complex back.
func (r *Retraction) Phi(n int) *Map {
	if r.check() != nil {
		return new(Map)
	}
	return &Map{r.maps().phi(n), r.reduced(n), r.whole(n)}
}

// Homotopy returns h from degree n to degree n+1.
func (r *Retraction) Homotopy(n int) *Map {
	if r.check() != nil {
		return new(Map)
	}
	return &Map{r.maps().homotopy(n), r.whole(n), r.whole(n + 1)}
}

// A family gives the maps of a deformation retract by the degree that they start from.
type family struct {
	psi, phi, homotopy, boundary func(n int) linop.Op
}

func (r *Retraction) maps() family {
	f := family{r.psi, r.phi, r.homotopy, func(n int) linop.Op { return linop.Of(r.complex.Boundary(n)) }}
	s := r.orthogonal
	switch {
	case s == nil:
		return f
	case s.keep == Cycles:
		return f.dual().orthogonal(-s.degree, s.op()).dual()
	default:
		return f.orthogonal(s.degree, s.op())
	}
}

// dual returns the transposed retract, with degrees negated so that its
// boundary lowers them too.
func (f family) dual() family {
	return family{
		psi:      func(n int) linop.Op { return f.phi(-n).T() },
		phi:      func(n int) linop.Op { return f.psi(-n).T() },
		homotopy: func(n int) linop.Op { return f.homotopy(-n - 1).T() },
		boundary: func(n int) linop.Op { return f.boundary(-n + 1).T() },
	}
}

// psi is 1 + ∂h followed by the restriction to critical cells.
func (r *Retraction) psi(n int) linop.Op {
	critical := r.Critical(n)
	op, block := linop.Include(critical, r.complex.Size(n)).T(), r.block(n+1)
	if block == nil {
		return op
	}
	include := op.ApplyT
	op.Apply = func(ctx context.Context, x []float64, k int) ([]float64, error) {
		return block.Restrict(ctx, x, k, critical)
	}
	op.ApplyT = func(ctx context.Context, x []float64, k int) ([]float64, error) {
		z, err := include(ctx, x, k)
		if err != nil {
			return nil, err
		}
		return z, block.SolveT(ctx, z, nil, k)
	}
	op.Sparse = func(ctx context.Context) (*backend.Matrix, error) {
		f, err := block.Factor(ctx)
		if err != nil {
			return nil, err
		}
		return f.Restriction(ctx, critical)
	}
	return op
}

// phi is the inclusion of critical cells followed by 1 + h∂.
func (r *Retraction) phi(n int) linop.Op {
	c, critical := r.complex, r.Critical(n)
	include := linop.Include(critical, c.Size(n))
	if r.block(n) == nil {
		return include
	}
	op := include.Plus(1, r.homotopy(n-1).After(linop.Of(c.Boundary(n))).After(include))
	op.Sparse = func(ctx context.Context) (*backend.Matrix, error) {
		// The transpose of Φ is Ψ for the transposed boundary.
		f, err := factor.New(ctx, r.engine.Backend, spmat.Transpose(c.Boundary(n)), c.Layout(n), c.Layout(n-1), r.sets.down[n], r.sets.up[n-1])
		if err != nil {
			return nil, err
		}
		m, err := f.Restriction(ctx, critical)
		if err != nil {
			return nil, err
		}
		return spmat.Transpose(m), nil
	}
	return op
}

// homotopy is −∂[B,A]⁻¹ from B to A.
func (r *Retraction) homotopy(n int) linop.Op {
	rows, cols := r.complex.Size(n+1), r.complex.Size(n)
	block := r.block(n + 1)
	if block == nil {
		return linop.Of(spmat.Zero(rows, cols))
	}
	negated := func(x []float64) []float64 {
		y := mem.Make[float64](len(x))
		vec.Axpy(y, -1, x)
		return y
	}
	return linop.Op{
		Rows: rows, Cols: cols,
		Apply: func(ctx context.Context, x []float64, k int) ([]float64, error) {
			return block.Solve(ctx, negated(x), k)
		},
		ApplyT: func(ctx context.Context, x []float64, k int) ([]float64, error) {
			z := mem.Make[float64](cols * k)
			return z, block.SolveT(ctx, z, negated(x), k)
		},
		Sparse: func(ctx context.Context) (*backend.Matrix, error) {
			f, err := block.Factor(ctx)
			if err != nil {
				return nil, err
			}
			return f.Coefficients(ctx, rows, -1)
		},
	}
}
