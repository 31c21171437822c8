package format

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// ReadMatrix returns the real matrix in a Matrix Market file, a dense table or
// a NumPy array.
func ReadMatrix(ctx context.Context, path string) (*backend.Matrix, error) {
	m, _, err := readMatrix(ctx, path)
	return m, err
}

func readMatrix(ctx context.Context, path string) (*backend.Matrix, []string, error) {
	data, err := textio.ReadFile(ctx, path, nil)
	if err != nil {
		return nil, nil, err
	}
	m, warnings, err := parseMatrix(ctx, data, isMarket(path))
	return m, warnings, in(path, err)
}

func isMarket(path string) bool { return extension(path) == ".mtx" || extension(path) == ".mm" }

// parseMatrix insists on the Matrix Market banner if market is set, since
// entries without it would pass for a table of three columns.
func parseMatrix(ctx context.Context, data []byte, market bool) (*backend.Matrix, []string, error) {
	switch {
	case market || mtx.Sniff(data):
		m, err := mtx.Read(ctx, data)
		return m, nil, err
	case npy.Sniff(data):
		a, err := npy.Open(data)
		if err != nil {
			return nil, nil, err
		}
		if len(a.Shape) != 2 || slices.Contains(a.Shape, 0) {
			return nil, nil, fmt.Errorf("an array of shape %v is not a matrix with entries", a.Shape)
		}
		m, err := spmat.From(mat.NewDense(a.Shape[0], a.Shape[1], a.Values()))
		return m, nil, err
	}
	t, err := table.Open(data, nil)
	if err != nil {
		return nil, nil, err
	}
	m, err := mtx.ReadTable(ctx, t)
	return m, t.Warnings, err
}

// readBoundary returns the reader of a complex with one matrix as ∂₁.
func readBoundary(market bool) func(context.Context, []byte) (*File, error) {
	return func(ctx context.Context, data []byte) (*File, error) {
		m, warnings, err := parseMatrix(ctx, data, market)
		if err != nil {
			return nil, err
		}
		c, err := chain.New(m)
		return &File{Complex: c, Warnings: warnings}, err
	}
}

// WriteMatrix writes a gonum, james-bowman/sparse or backend matrix in the
// coordinate form of Matrix Market.
func WriteMatrix(ctx context.Context, w io.Writer, a mat.Matrix) error {
	m, err := spmat.From(a)
	if err != nil {
		return err
	}
	return mtx.Write(ctx, w, m)
}

// WriteSparse is like [WriteMatrix], in the format of scipy.sparse.save_npz.
func WriteSparse(ctx context.Context, w io.Writer, a mat.Matrix) error {
	m, err := spmat.From(a)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	return npy.WriteSparse(w, m)
}
