package dense

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func init() { _ = backend.Register(Backend{}) } // fails only if the program took the name first

// maxEntries bounds an operator at one gibibyte.
const maxEntries = 1 << 27

// Backend is the dense backend. Its zero value is ready to use.
type Backend struct{}

// Name returns "dense".
func (Backend) Name() string { return "dense" }

// Fits implements [backend.Limiter]. The limit is 2²⁷ entries.
func (Backend) Fits(rows, cols int) error {
	entries := float64(rows) * float64(cols)
	if entries > maxEntries {
		return fmt.Errorf("a %d×%d boundary needs %.1f GiB in dense storage, whose limit is 1 GiB; use the csr backend",
			rows, cols, entries/maxEntries)
	}
	return nil
}

// Open implements [backend.Backend].
func (b Backend) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := b.Fits(m.Rows, m.Cols); err != nil {
		return nil, err
	}
	o := &operator{a: spmat.Dense(m).RawMatrix(), inRow: spmat.RowCounts(m), inCol: make([]int32, m.Cols)}
	o.a.Rows, o.a.Cols, o.a.Stride = m.Rows, m.Cols, m.Cols // gonum forgets the sizes of an empty matrix
	for j := range o.inCol {
		o.inCol[j] = m.Start[j+1] - m.Start[j]
	}
	return o, nil
}

type operator struct {
	a            blas64.General
	inRow, inCol []int32 // entries that are not zero
}

func (o *operator) Faces(dst *backend.Lines, uppers []int32) error {
	return o.read(dst, uppers, o.a.Cols, o.column)
}

func (o *operator) Cofaces(dst *backend.Lines, lowers []int32) error {
	return o.read(dst, lowers, o.a.Rows, o.row)
}

func (o *operator) read(dst *backend.Lines, cells []int32, n int, line func(*backend.Lines, int32)) error {
	dst.Reset()
	if err := contract.Cells(cells, n); err != nil {
		return err
	}
	for _, c := range cells {
		line(dst, c)
	}
	return nil
}

func (o *operator) column(dst *backend.Lines, j int32) { o.line(dst, int(j), o.a.Stride, o.inCol[j]) }

func (o *operator) row(dst *backend.Lines, i int32) { o.line(dst, int(i)*o.a.Stride, 1, o.inRow[i]) }

// line appends the first count entries that are not zero along a stride.
func (o *operator) line(dst *backend.Lines, p, stride int, count int32) {
	for cell := int32(0); count > 0; cell, p = cell+1, p+stride {
		v := o.a.Data[p]
		if v != 0 {
			dst.Cells, dst.Blocks = append(dst.Cells, cell), append(dst.Blocks, v)
			count--
		}
	}
	dst.End()
}

func (o *operator) at(i, j int32) *float64 { return &o.a.Data[int(i)*o.a.Stride+int(j)] }

func (o *operator) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	dst.Reset()
	for n, p := range pairs {
		if err := contract.Pair(p.Upper, p.Lower, o.a.Cols, o.a.Rows); err != nil {
			return err
		}
		pivot := *o.at(p.Lower, p.Upper)
		if pivot == 0 {
			return fmt.Errorf("pair (%d, %d): %w", p.Upper, p.Lower, backend.ErrPivot)
		}
		o.column(&dst.Columns, p.Upper)
		o.row(&dst.Rows, p.Lower)
		faces, column := dst.Columns.Line(n)
		cofaces, row := dst.Rows.Line(n)
		// The pivot's own row and column cancel in the same update.
		for a, i := range faces {
			for b, j := range cofaces {
				o.subtract(i, j, column[a]*(row[b]/pivot))
			}
			dst.CofaceCount = append(dst.CofaceCount, o.inRow[i])
		}
		for _, j := range cofaces {
			dst.FaceCount = append(dst.FaceCount, o.inCol[j])
		}
	}
	return nil
}

func (o *operator) subtract(i, j int32, delta float64) {
	entry := o.at(i, j)
	old := *entry
	*entry -= delta
	if math.Abs(*entry) <= backend.Cancellation*math.Abs(old) {
		*entry = 0
	}
	switch {
	case old == 0 && *entry != 0:
		o.inRow[i]++
		o.inCol[j]++
	case old != 0 && *entry == 0:
		o.inRow[i]--
		o.inCol[j]--
	}
}

func (o *operator) Apply(dst, x []float64, k int, transpose bool) error {
	if err := contract.Product(dst, x, k, o.a.Rows, o.a.Cols, transpose); err != nil {
		return err
	}
	clear(dst)
	if len(o.a.Data) == 0 {
		return nil
	}
	op := blas.NoTrans
	if transpose {
		op = blas.Trans
	}
	if k == 1 { // for which Gemm is several times slower
		blas64.Gemv(op, 1, o.a, blas64.Vector{N: len(x), Inc: 1, Data: x}, 0, blas64.Vector{N: len(dst), Inc: 1, Data: dst})
		return nil
	}
	blas64.Gemm(op, blas.NoTrans, 1, o.a,
		blas64.General{Rows: len(x) / k, Cols: k, Stride: k, Data: x}, 0,
		blas64.General{Rows: len(dst) / k, Cols: k, Stride: k, Data: dst})
	return nil
}

func (o *operator) Export() (*backend.Matrix, error) {
	var lines backend.Lines
	m := spmat.Zero(o.a.Rows, o.a.Cols)
	for j := range o.a.Cols {
		o.column(&lines, int32(j))
		m.Start[j+1] = int32(len(lines.Cells))
	}
	m.Index, m.Value = lines.Cells, lines.Blocks
	return m, nil
}

func (o *operator) Close() error {
	*o = operator{}
	return nil
}
