package mtx

import (
	"context"
	"errors"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// ReadTable returns the matrix with the rows of t. A header and row names are ignored.
func ReadTable(ctx context.Context, t *table.Table) (*backend.Matrix, error) {
	cols := t.Values(nil)
	if len(cols) == 0 {
		return nil, errors.New("holds no matrix")
	}
	selection, err := t.Select(nil, cols)
	if err != nil {
		return nil, err
	}
	transposed := spmat.NewBuilder(len(cols), 0)
	err = selection.Each(ctx, func(r *table.Rows) {
		for j, v := range r.Floats {
			transposed.Add(int32(j), v)
		}
		transposed.End() // which drops the zeros
	})
	if err != nil {
		return nil, err
	}
	return spmat.Transpose(transposed.Matrix()), nil
}
