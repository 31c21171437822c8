package block

import (
	"context"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/internal/grid"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

func init() { _ = backend.Register(Backend{}) } // fails only if the program took the name first

// Backend is the block backend. Its zero value is ready to use.
type Backend struct{}

// Name returns "block".
func (Backend) Name() string { return "block" }

// Open implements [backend.Backend].
func (Backend) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	return csr.Backend{}.Open(ctx, m)
}

// OpenBlocks implements [backend.Blocker]. It refuses blocks that are too
// large before it allocates them.
func (Backend) OpenBlocks(ctx context.Context, m *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	o := &operator{lower: lower, upper: upper, matrix: m}
	if err := o.load(); err != nil {
		return nil, err
	}
	return o, nil
}

type operator struct {
	lower, upper backend.Layout
	grid         *grid.Grid // of handles; nil once closed
	pool         pool
	matrix       *backend.Matrix // nil while out of date

	column, row   operands
	at, cancelled []int32
	offsets       []int32
	product       []float64
	inverter      small.Inverter
}

func (o *operator) Faces(dst *backend.Lines, uppers []int32) error {
	return o.read(dst, grid.Cols, uppers)
}

func (o *operator) Cofaces(dst *backend.Lines, lowers []int32) error {
	return o.read(dst, grid.Rows, lowers)
}

func (o *operator) read(dst *backend.Lines, side int, cells []int32) error {
	dst.Reset()
	if o.grid == nil {
		return contract.ErrClosed
	}
	if err := contract.Cells(cells, o.grid.Count(side)); err != nil {
		return err
	}
	for _, c := range cells {
		o.appendLine(dst, o.grid.Line(side, c))
	}
	return nil
}

func (o *operator) appendLine(dst *backend.Lines, entries []grid.Entry) {
	cells, blocks := dst.Cells, dst.Blocks
	for _, e := range entries {
		cells, blocks = append(cells, e.Cell), append(blocks, o.pool.block(handleOf(e))...)
	}
	dst.Cells, dst.Blocks = cells, blocks
	dst.End()
}

// Prefetch implements [backend.Prefetcher].
func (o *operator) Prefetch(pairs []backend.Pair, lowers, uppers []int32) (newLowers, newUppers []int32) {
	if o.grid != nil {
		lowers, uppers = o.grid.Prefetch(pairs, lowers, uppers)
		o.prefetchBlocks(o.grid.Ahead)
	}
	return lowers, uppers
}

// prefetchBlocks asks for both ends of the first few blocks in each column.
func (o *operator) prefetchBlocks(uppers []int32) {
	const few = 8
	offsets := o.offsets[:0]
	for _, upper := range uppers {
		entries := o.grid.Line(grid.Cols, upper)
		for _, e := range entries[:min(len(entries), few)] {
			h := handleOf(e)
			offsets = append(offsets, int32(h.offset()), int32(h.offset()+h.size()-1))
		}
	}
	mem.Prefetch(o.pool.values, offsets)
	o.offsets = offsets
}

func (o *operator) Apply(dst, x []float64, k int, transpose bool) error {
	m, err := o.Export()
	if err != nil {
		return err
	}
	return spmat.Apply(dst, m, x, k, transpose)
}

func (o *operator) Export() (*backend.Matrix, error) {
	if o.grid == nil {
		return nil, contract.ErrClosed
	}
	if o.matrix == nil {
		o.matrix = o.unload()
	}
	return o.matrix, nil
}

func (o *operator) Close() error {
	*o = operator{}
	return nil
}
