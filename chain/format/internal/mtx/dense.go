package mtx

import (
	"cmp"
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
	for _, chunk := range selection.Chunks {
		r := selection.Rows(chunk)
		for r.Next() {
			AddRow(transposed, r.Floats)
		}
		if err := cmp.Or(r.Err(), ctx.Err()); err != nil {
			return nil, err
		}
	}
	return spmat.Transpose(transposed.Matrix()), nil
}

// AddRow adds a dense row to the builder of a matrix's transpose.
func AddRow(transposed *spmat.Builder, row []float64) {
	for j, v := range row {
		if v != 0 {
			transposed.Add(int32(j), v)
		}
	}
	transposed.End()
}
