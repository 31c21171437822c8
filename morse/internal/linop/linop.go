// Package linop is an algebra of linear maps that are known by their action.
package linop

import (
	"context"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
)

// An Action returns the image of k vectors in new storage.
type Action func(ctx context.Context, x []float64, k int) ([]float64, error)

// An Op is a linear map with its transpose.
type Op struct {
	Rows, Cols    int
	Apply, ApplyT Action

	// Sparse, if not nil, returns the matrix sooner than probing would.
	Sparse func(context.Context) (*backend.Matrix, error)
}

// Of returns the map of a matrix.
func Of(m *backend.Matrix) Op {
	product := func(rows int, mul func([]float64, *backend.Matrix, []float64, int)) Action {
		return func(ctx context.Context, x []float64, k int) ([]float64, error) {
			y := mem.Make[float64](rows * k)
			mul(y, m, x, k)
			return y, ctx.Err()
		}
	}
	return Op{m.Rows, m.Cols, product(m.Rows, spmat.Mul), product(m.Cols, spmat.MulT),
		func(context.Context) (*backend.Matrix, error) { return m, nil }}
}

// Include returns the map that puts its input at the listed places among n.
func Include(places []int32, n int) Op {
	return Op{
		Rows: n, Cols: len(places),
		Apply: func(_ context.Context, x []float64, k int) ([]float64, error) {
			y := mem.Make[float64](n * k)
			spmat.Scatter(y, x, k, places)
			return y, nil
		},
		ApplyT: func(_ context.Context, x []float64, k int) ([]float64, error) {
			return spmat.Gather(x, k, places), nil
		},
		Sparse: func(context.Context) (*backend.Matrix, error) {
			cols := len(places)
			return &backend.Matrix{Rows: n, Cols: cols, Start: spmat.Range(cols + 1), Index: slices.Clone(places), Value: mem.Filled(cols, 1.0)}, nil
		},
	}
}

// T returns the transpose.
func (a Op) T() Op {
	t := Op{Rows: a.Cols, Cols: a.Rows, Apply: a.ApplyT, ApplyT: a.Apply}
	if a.Sparse != nil {
		t.Sparse = func(ctx context.Context) (*backend.Matrix, error) {
			m, err := a.Sparse(ctx)
			if err != nil {
				return nil, err
			}
			return spmat.Transpose(m), nil
		}
	}
	return t
}

// After returns the map that applies b and then a.
func (a Op) After(b Op) Op {
	chain := func(first, second Action) Action {
		return func(ctx context.Context, x []float64, k int) ([]float64, error) {
			y, err := first(ctx, x, k)
			if err != nil {
				return nil, err
			}
			return second(ctx, y, k)
		}
	}
	c := Op{Rows: a.Rows, Cols: b.Cols, Apply: chain(b.Apply, a.Apply), ApplyT: chain(a.ApplyT, b.ApplyT)}
	if a.Sparse != nil && b.Sparse != nil {
		c.Sparse = func(ctx context.Context) (*backend.Matrix, error) {
			left, err := a.Sparse(ctx)
			if err != nil {
				return nil, err
			}
			right, err := b.Sparse(ctx)
			if err != nil {
				return nil, err
			}
			return spmat.Product(left, right), nil
		}
	}
	return c
}

// Plus returns a + factor·b.
func (a Op) Plus(factor float64, b Op) Op {
	sum := func(f, g Action) Action {
		return func(ctx context.Context, x []float64, k int) ([]float64, error) {
			y, err := f(ctx, x, k)
			if err != nil {
				return nil, err
			}
			z, err := g(ctx, x, k)
			if err != nil {
				return nil, err
			}
			vec.Axpy(y, factor, z)
			return y, nil
		}
	}
	return Op{Rows: a.Rows, Cols: a.Cols, Apply: sum(a.Apply, b.Apply), ApplyT: sum(a.ApplyT, b.ApplyT)}
}

// Identity returns the identity of size n.
func Identity(n int) Op {
	same := func(_ context.Context, x []float64, _ int) ([]float64, error) { return mem.Clone(x), nil }
	return Op{n, n, same, same, func(context.Context) (*backend.Matrix, error) {
		return spmat.Diagonal(mem.Filled(n, 1.0)), nil
	}}
}

// Matrix returns the matrix of a. Without a sparse form it applies a, or its
// transpose if that is less work, to unit vectors.
func (a Op) Matrix(ctx context.Context) (*backend.Matrix, error) {
	if a.Sparse != nil {
		return a.Sparse(ctx)
	}
	if a.Rows < a.Cols {
		m, err := a.T().Matrix(ctx)
		if err != nil {
			return nil, err
		}
		return spmat.Transpose(m), nil
	}
	if a.Rows*a.Cols > spmat.MaxExport {
		return nil, fmt.Errorf("the map is dense, and %d×%d is more than %d entries; apply it as an operator instead", a.Rows, a.Cols, spmat.MaxExport)
	}
	b := spmat.NewBuilder(a.Rows, 0)
	for first := 0; first < a.Cols; first += probes {
		k := min(probes, a.Cols-first)
		x := make([]float64, a.Cols*k)
		for j := range k {
			x[(first+j)*k+j] = 1
		}
		y, err := a.Apply(ctx, x, k)
		if err != nil {
			return nil, err
		}
		for j := range k {
			for i := range a.Rows {
				b.Add(int32(i), y[i*k+j])
			}
			b.End()
		}
	}
	return b.Matrix(), nil
}

// probes is the number of unit vectors that Matrix applies a map to at once.
const probes = 32
