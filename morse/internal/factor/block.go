package factor

import (
	"context"
	"errors"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A Block solves with ∂[B,A] on a backend that takes general systems, and by a
// [Factor] on any other. It is safe for concurrent use.
type Block struct {
	Rank int // the size of A and of B

	width int // the columns of ∂

	// The backend's factor, with B, A and the columns ∂[:,A]. All are nil
	// if the backend has not taken the system.
	solver     *checked.Factor
	rows, cols []int32
	columns    *backend.Matrix

	mu        sync.Mutex
	factor    *Factor
	newFactor func(context.Context) (*Factor, error)
}

// Open prepares to solve with the marked rows and columns of m. It keeps the marks.
func Open(ctx context.Context, on checked.Delegate, m *backend.Matrix, lower, upper backend.Layout, rows, cols []bool) (*Block, error) {
	p := &Block{width: m.Cols}
	p.newFactor = func(ctx context.Context) (*Factor, error) { return New(ctx, on.Backend, m, lower, upper, rows, cols) }
	if backend.Solves(on.Backend, backend.General) {
		rows, cols := spmat.Where(rows, true), spmat.Where(cols, true)
		if len(rows) != len(cols) {
			return nil, ErrSingular
		}
		system := &backend.System{Kind: backend.General, Matrix: spmat.Select(m, rows, cols)}
		solver, err := on.Factor(ctx, system)
		if err == nil {
			p.Rank, p.solver, p.rows, p.cols, p.columns = len(cols), solver, rows, cols, spmat.Columns(m, cols)
			return p, nil
		}
		if !errors.Is(err, errors.ErrUnsupported) {
			return nil, err
		}
		on.WarnReplaced(system, err)
	}
	f, err := p.Factor(ctx)
	if err != nil {
		return nil, err
	}
	p.Rank = len(f.Cols)
	return p, nil
}

// Factor returns Morsel's own factor, which it makes when first asked. Only
// that knows an order of the pairs, and gives the maps as sparse matrices.
func (p *Block) Factor(ctx context.Context) (*Factor, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.factor == nil {
		f, err := p.newFactor(ctx)
		if err != nil {
			return nil, err
		}
		p.factor = f
	}
	return p.factor, nil
}

// coefficients has the backend compute ∂[B,A]⁻¹x[B].
func (p *Block) coefficients(ctx context.Context, x []float64, k int) ([]float64, error) {
	c := mem.Make[float64](p.Rank * k)
	return c, p.solver.Solve(ctx, c, spmat.Gather(x, k, p.rows), k, false)
}

// Solve returns the k vectors u that are ∂[B,A]⁻¹x[B] on A and zero elsewhere.
// It may change x.
func (p *Block) Solve(ctx context.Context, x []float64, k int) ([]float64, error) {
	u := mem.Make[float64](p.width * k)
	if p.solver == nil {
		spmat.Scatter(u, p.factor.Push(x, k, true), k, p.factor.Cols)
		return u, ctx.Err()
	}
	c, err := p.coefficients(ctx, x, k)
	spmat.Scatter(u, c, k, p.cols)
	return u, err
}

// Restrict returns the listed rows of x − ∂u, with u as in [Block.Solve]. None
// of them may be paired. It leaves x alone.
func (p *Block) Restrict(ctx context.Context, x []float64, k int, rows []int32) ([]float64, error) {
	if p.solver == nil {
		return p.factor.Restrict(x, k, rows), ctx.Err()
	}
	c, err := p.coefficients(ctx, x, k)
	if err != nil {
		return nil, err
	}
	rest := mem.Make[float64](len(x))
	spmat.Mul(rest, p.columns, c, k)
	vec.Xpay(rest, -1, x)
	return spmat.Gather(rest, k, rows), nil
}

// SolveT sets z[B], which must be zero, so that ∂ᵀz equals b on A. A nil b is zero.
func (p *Block) SolveT(ctx context.Context, z, b []float64, k int) error {
	cols := p.cols
	if p.solver == nil {
		cols = p.factor.Cols
	}
	if b != nil {
		b = spmat.Gather(b, k, cols)
	}
	if p.solver == nil {
		p.factor.Pull(z, b, k)
		return ctx.Err()
	}
	right := mem.Make[float64](p.Rank * k)
	spmat.MulT(right, p.columns, z, k)
	vec.Scale(right, -1)
	if b != nil {
		vec.Axpy(right, 1, b)
	}
	solved := mem.Make[float64](len(right))
	err := p.solver.Solve(ctx, solved, right, k, true)
	spmat.Scatter(z, solved, k, p.rows)
	return err
}
