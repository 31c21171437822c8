package format

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/raster"
	"github.com/morsel/morsel/chain/format/internal/signals"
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

func arraySignal(ctx context.Context, data []byte, q signals.Request) (*chain.Signal, error) {
	a, err := npy.Open(data)
	if err != nil {
		return nil, err
	}
	switch values := a.Values(); {
	case len(a.Shape) == 1:
		return byRows(ctx, values, len(values), 1, q)
	case (q.Degree == nil || *q.Degree == 0) && raster.IsGrid(q.Complex, a.Shape):
		q.Degree = new(0)
		return byRows(ctx, values, len(values), 1, q)
	case len(a.Shape) != 2:
		return nil, fmt.Errorf("an array of shape %v is neither a row for each cell nor the grid of the complex", a.Shape)
	default:
		return byRows(ctx, values, a.Shape[0], a.Shape[1], q)
	}
}

func matrixSignal(ctx context.Context, data []byte, q signals.Request) (*chain.Signal, error) {
	m, err := mtx.Read(ctx, data)
	if err != nil {
		return nil, err
	}
	if m.Cols > 1 && int64(m.Rows)*int64(m.Cols) > max(maxDense, int64(len(m.Index))) {
		return nil, fmt.Errorf("a %d×%d matrix is over the limit of %d values for a signal", m.Rows, m.Cols, maxDense)
	}
	if _, err := q.DegreeOf(ctx, m.Rows); err != nil {
		return nil, err
	}
	return byRows(ctx, spmat.Dense(m).RawMatrix().Data, m.Rows, m.Cols, q)
}
