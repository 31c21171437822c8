package factor

import (
	"context"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Restriction returns the matrix of Push followed by taking the listed rows,
// none of which may be paired.
func (f *Factor) Restriction(ctx context.Context, rows []int32) (*backend.Matrix, error) {
	s := newStore(ctx, len(rows))
	z := make([]vector, f.peeled.columns.Rows)
	for n, i := range rows {
		z[i] = s.unit(int32(n))
	}
	return f.pullSparse(s, z, make([]vector, len(f.Cols)))
}

// Coefficients returns the matrix that takes a vector to factor times its
// coefficients under Push, placed among the operator's cols columns.
func (f *Factor) Coefficients(ctx context.Context, cols int, factor float64) (*backend.Matrix, error) {
	s := newStore(ctx, cols)
	b := make([]vector, len(f.Cols))
	for n, j := range f.Cols {
		b[n] = s.unit(j).times(factor)
	}
	return f.pullSparse(s, make([]vector, f.peeled.columns.Rows), b)
}

// pullSparse is Pull on sparse rows, which it returns as columns. Each is made
// from finished ones, so the time follows the size of the result.
func (f *Factor) pullSparse(s *store, z, b []vector) (*backend.Matrix, error) {
	if f.core != nil {
		peeled, n := len(f.peeled.rows), f.core.Cols
		c, half, solved := make([]vector, n), make([]vector, n), make([]vector, n)
		for j := range c {
			c[j] = s.residual(b[peeled+j], f.core, j, z)
		}
		slices.Reverse(c)
		if err := f.upper.pullSparse(s, half, c); err != nil {
			return nil, err
		}
		if err := f.lower.pullSparse(s, solved, half); err != nil {
			return nil, err
		}
		for j, i := range f.Rows[peeled:] {
			z[i] = solved[j]
		}
	}
	if err := f.peeled.pullSparse(s, z, b); err != nil {
		return nil, err
	}
	out := spmat.NewBuilder(len(s.sum.Value), len(s.index))
	for _, v := range z {
		for p := v.from; p < v.to; p++ {
			out.Add(s.index[p], v.factor*s.value[p])
		}
		out.End()
	}
	return out.Matrix(), nil
}

// A vector is a multiple of a run of entries in a store.
type vector struct {
	from, to int
	factor   float64
}

func (v vector) times(factor float64) vector { return vector{v.from, v.to, v.factor * factor} }

// A store holds sparse vectors of one length, and sums them into new ones.
type store struct {
	ctx   context.Context
	index []int32
	value []float64
	sum   *spmat.Accumulator
}

func newStore(ctx context.Context, length int) *store {
	return &store{ctx: ctx, sum: spmat.NewAccumulator(length)}
}

func (s *store) unit(i int32) vector {
	s.sum.Add(i, 1)
	return s.end()
}

func (s *store) add(v vector, factor float64) {
	for p := v.from; p < v.to; p++ {
		s.sum.Add(s.index[p], factor*v.factor*s.value[p])
	}
}

// end stores the sum so far.
func (s *store) end() vector {
	from := len(s.index)
	s.sum.Drain(func(i int32, v float64) { s.index, s.value = append(s.index, i), append(s.value, v) })
	return vector{from, len(s.index), 1}
}

// residual stores b less the product of column j of m with z.
func (s *store) residual(b vector, m *backend.Matrix, j int, z []vector) vector {
	s.add(b, 1)
	rows, values := m.Column(j)
	for p, i := range rows {
		s.add(z[i], -values[p])
	}
	return s.end()
}

func (s *store) check() error {
	if len(s.index) > spmat.MaxExport {
		return fmt.Errorf("the matrix has more than %d entries; apply the map as an operator instead", spmat.MaxExport)
	}
	return s.ctx.Err()
}
