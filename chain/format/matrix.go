package format

import (
	"cmp"
	"context"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/chain/format/internal/network"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// ReadMatrix returns the real matrix in a Matrix Market file, a dense table, a
// NumPy array or a sparse matrix that SciPy saved.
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
		b, err := npy.Load(ctx, data)
		if err != nil {
			return nil, nil, err
		}
		m, err := b.Matrix()
		return m, b.Warnings, err
	}
	t, err := table.Open(data, nil)
	if err != nil {
		return nil, nil, err
	}
	m, err := mtx.ReadTable(ctx, t)
	return m, t.Warnings, err
}

// readBoundary returns the reader of a complex with one matrix as ∂₁.
func readBoundary(market, guessed bool) func(context.Context, []byte) (*parsed.File, error) {
	return func(ctx context.Context, data []byte) (*parsed.File, error) {
		m, warnings, err := parseMatrix(ctx, data, market)
		if err != nil {
			return nil, err
		}
		return fromBoundary(m, warnings, guessed)
	}
}

// fromBoundary returns the complex with ∂₁ = m. If that meaning of the matrix
// was guessed, it warns of one that looks like a graph's adjacency.
func fromBoundary(m *backend.Matrix, warnings []string, guessed bool) (*parsed.File, error) {
	c, err := chain.New(m)
	if err != nil {
		return nil, err
	}
	f := &parsed.File{Complex: c, Warnings: warnings}
	const advice = "is read as the boundary ∂₁; --format adjacency reads it as a graph, and --format matrix confirms this reading"
	switch {
	case !guessed || m.Rows != m.Cols || len(m.Value) == 0:
	case network.Symmetry(m) > 0:
		f.Warnf("a square symmetric matrix %s", advice)
	case network.Symmetry(m) < 0:
		f.Warnf("a skew-symmetric matrix %s", advice)
	case slices.Min(m.Value) > 0:
		f.Warnf("a square matrix without negative entries %s", advice)
	}
	f.Warnings = append(f.Warnings, signWarnings(m)...)
	return f, nil
}

// signWarnings warns of an incidence matrix without signs in place of ∂₁, which
// has −1 at one end of each edge and +1 at the other.
func signWarnings(m *backend.Matrix) []string {
	edges := 0
	for j := range m.Cols {
		switch _, ends := m.Column(j); {
		case len(ends) == 2 && ends[0] == ends[1]:
			edges++
		case len(ends) > 1:
			return nil
		}
	}
	if edges == 0 || m.Rows == m.Cols && network.Symmetry(m) > 0 { // which is rather an adjacency matrix
		return nil
	}
	return []string{"the matrix has no signs, so it is not the boundary of a graph, and the Betti numbers and Hodge parts are not the graph's; NetworkX's incidence_matrix needs oriented=True"}
}

func readAdjacency(ctx context.Context, data []byte) (*parsed.File, error) {
	if !npy.Sniff(data) && !mtx.Sniff(data) {
		t, err := table.Open(data, network.HasCorner)
		if err == nil && network.IsAdjacencyTable(t) {
			return network.ReadAdjacencyTable(ctx, t)
		}
	}
	m, warnings, err := parseMatrix(ctx, data, false)
	if err != nil {
		return nil, err
	}
	f, err := network.FromAdjacency(ctx, m)
	if err != nil {
		return nil, err
	}
	f.Warnings = append(warnings, f.Warnings...)
	return f, nil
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
