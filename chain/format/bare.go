package format

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Sparse matrices and empty arrays can claim sizes that take no bytes.
const (
	maxDense        = 1 << 26 // values of a signal in a sparse matrix
	maxEmptyColumns = 1 << 16
)

// byRows returns the signal with the given rows.
func byRows(ctx context.Context, values []float64, rows, width int, q signals.Request) (*chain.Signal, error) {
	if width == 0 {
		return nil, errors.New("has no columns")
	} else if rows == 0 && width > maxEmptyColumns {
		return nil, fmt.Errorf("has %d columns and no rows", width)
	}
	degree, err := q.DegreeOf(ctx, rows)
	if err != nil {
		return nil, err
	}
	return signals.Choose(&chain.Signal{Degree: degree, Width: width, Values: values}, q.Columns)
}

// bareSignal returns the signal in NumPy arrays or in a Matrix Market file.
func bareSignal(ctx context.Context, data []byte, market bool, q signals.Request) (s *chain.Signal, warnings []string, err error) {
	b := new(npy.Bundle)
	if market {
		b.Sparse, err = mtx.Read(ctx, data)
	} else {
		b, err = npy.Load(ctx, data)
	}
	switch {
	case err != nil:
	case b.Sparse != nil:
		s, err = matrixSignal(ctx, b.Sparse, q)
	default:
		s, err = bundleSignal(ctx, b, q)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, a := range b.Arrays {
		b.Warnings = append(b.Warnings, a.Rounding()...)
	}
	warnings, err = q.Arrange(ctx, s)
	if err != nil {
		return nil, nil, err
	}
	return s, append(b.Warnings, warnings...), q.Complex.CheckSignal(s)
}

// bundleSignal returns the arrays that q asks for, side by side. Where there is
// just one, q chooses among its columns.
func bundleSignal(ctx context.Context, b *npy.Bundle, q signals.Request) (*chain.Signal, error) {
	arrays := b.Arrays
	if len(arrays) == 1 && !slices.Equal(q.Columns, b.Names()) {
		s, err := arraySignal(ctx, arrays[0], q)
		if err == nil && s.Width == 1 && q.Columns == nil && arrays[0].Name != "" && arrays[0].Name != "arr_0" {
			s.Names = b.Names()
		}
		return s, err
	}
	if q.Columns != nil {
		chosen, err := table.Choose("array", b.Names(), q.Columns)
		if err != nil {
			return nil, err
		}
		arrays, q.Columns = nil, nil
		for _, i := range chosen {
			arrays = append(arrays, b.Arrays[i])
		}
	}
	parts := make([]*chain.Signal, len(arrays))
	for i, a := range arrays {
		s, err := arraySignal(ctx, a, q)
		if err != nil {
			return nil, fmt.Errorf("array %s: %w; --column chooses among %s", textio.Quote(a.Name), err, table.List(b.Names()))
		}
		s.Names = componentsOf(Field{a.Name, s})
		parts[i] = s
	}
	return join(parts)
}

func arraySignal(ctx context.Context, a *npy.Array, q signals.Request) (*chain.Signal, error) {
	switch values := a.Values(); {
	case len(a.Shape) == 1:
		return byRows(ctx, values, len(values), 1, q)
	case (q.Degree == nil || *q.Degree == 0) && cubical.IsGrid(q.Complex, a.Shape):
		q.Degree = new(0)
		return byRows(ctx, values, len(values), 1, q)
	case len(a.Shape) != 2:
		return nil, fmt.Errorf("an array of shape %v is neither a row for each cell nor the grid of the complex", a.Shape)
	default:
		return byRows(ctx, values, a.Shape[0], a.Shape[1], q)
	}
}

func matrixSignal(ctx context.Context, m *backend.Matrix, q signals.Request) (*chain.Signal, error) {
	if m.Cols > 1 && int64(m.Rows)*int64(m.Cols) > max(maxDense, int64(len(m.Index))) {
		return nil, fmt.Errorf("a %d×%d matrix is over the limit of %d values for a signal", m.Rows, m.Cols, maxDense)
	}
	if _, err := q.DegreeOf(ctx, m.Rows); err != nil {
		return nil, err
	}
	return byRows(ctx, spmat.Dense(m).RawMatrix().Data, m.Rows, m.Cols, q)
}
