package csr

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/internal/grid"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func init() { _ = backend.Register(Backend{}) } // fails only if the program took the name first

// Backend is the sparse backend. Its zero value is ready to use.
type Backend struct{}

// Name returns "csr".
func (Backend) Name() string { return "csr" }

// Open implements [backend.Backend].
func (Backend) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return &operator{rows: m.Rows, cols: m.Cols, matrix: m}, nil
}

type operator struct {
	rows, cols int
	matrix     *backend.Matrix // nil while out of date
	transposed *sparse.CSR     // of matrix; nil until needed
	grid       *grid.Grid      // nil until needed

	at, cancelled []int32
	faces         []int32
	cofaces       []int32
	factors       []float64
	values        []float64
}

func (o *operator) workspace() (*grid.Grid, error) {
	if o.grid != nil {
		return o.grid, nil
	}
	m := o.matrix
	if m == nil {
		return nil, contract.ErrClosed
	}
	g := grid.New(m.Rows, m.Cols)
	if err := g.Room(len(m.Index)); err != nil {
		return nil, err
	}
	g.Load(m)
	o.grid = g
	return g, nil
}

func (o *operator) Faces(dst *backend.Lines, uppers []int32) error {
	return o.read(dst, grid.Cols, uppers)
}

func (o *operator) Cofaces(dst *backend.Lines, lowers []int32) error {
	return o.read(dst, grid.Rows, lowers)
}

func (o *operator) read(dst *backend.Lines, side int, cells []int32) error {
	dst.Reset()
	g, err := o.workspace()
	if err != nil {
		return err
	}
	if err := contract.Cells(cells, g.Count(side)); err != nil {
		return err
	}
	for _, c := range cells {
		appendLine(dst, g.Line(side, c))
	}
	g.PrefetchCrossing(side, dst.Cells)
	return nil
}

func appendLine(dst *backend.Lines, entries []grid.Entry) {
	n := len(dst.Cells)
	dst.Cells, dst.Blocks = slices.Grow(dst.Cells, len(entries))[:n+len(entries)], slices.Grow(dst.Blocks, len(entries))[:n+len(entries)]
	cells, blocks := dst.Cells[n:][:len(entries)], dst.Blocks[n:][:len(entries)]
	for p := range entries {
		cells[p], blocks[p] = entries[p].Cell, entries[p].Value
	}
	dst.End()
}

func (o *operator) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	dst.Reset()
	g, err := o.workspace()
	if err != nil {
		return err
	}
	for _, p := range pairs {
		if err := contract.Pair(p.Upper, p.Lower, o.cols, o.rows); err != nil {
			return err
		}
		if err := o.eliminate(g, dst, p); err != nil {
			return fmt.Errorf("pair (%d, %d): %w", p.Upper, p.Lower, err)
		}
	}
	return nil
}

func (o *operator) eliminate(g *grid.Grid, dst *backend.Changes, p backend.Pair) error {
	column, row := g.Line(grid.Cols, p.Upper), g.Line(grid.Rows, p.Lower)
	var pivot float64
	faces, values := o.faces[:0], o.values[:0]
	for _, e := range column {
		if e.Cell == p.Lower {
			pivot = e.Value
		} else {
			faces, values = append(faces, e.Cell), append(values, e.Value)
		}
	}
	if pivot == 0 {
		return backend.ErrPivot
	}
	if err := g.Room(len(column) * len(row)); err != nil {
		return err
	}
	cofaces, factors := o.cofaces[:0], o.factors[:0]
	for _, e := range row {
		if e.Cell != p.Upper {
			cofaces, factors = append(cofaces, e.Cell), append(factors, e.Value/pivot)
		}
	}
	o.matrix, o.transposed = nil, nil
	o.faces, o.values, o.cofaces, o.factors = faces, values, cofaces, factors
	appendLine(&dst.Columns, column)
	appendLine(&dst.Rows, row)

	// Fill goes in before the pair comes out, so that the entries that move
	// into the gaps are the new ones, whose lines are in the cache.
	o.at = g.Locate(o.at, faces, cofaces)
	for i, face := range faces {
		o.subtract(g, face, values[i], o.at[i*len(cofaces):])
	}
	g.Clear(grid.Cols, p.Upper)
	g.Clear(grid.Rows, p.Lower)

	for _, c := range dst.Columns.Cells[len(dst.CofaceCount):] {
		dst.CofaceCount = append(dst.CofaceCount, g.Len(grid.Rows, c))
	}
	for _, c := range dst.Rows.Cells[len(dst.FaceCount):] {
		dst.FaceCount = append(dst.FaceCount, g.Len(grid.Cols, c))
	}
	return nil
}

// subtract takes value times the pivot row's factors from one row, whose
// entries in those columns are at the given positions.
func (o *operator) subtract(g *grid.Grid, row int32, value float64, at []int32) {
	cancelled := o.cancelled[:0]
	for j, col := range o.cofaces {
		delta, p := value*o.factors[j], at[j]
		if p < 0 {
			if delta != 0 {
				g.Insert(row, col, -delta)
			}
			continue
		}
		old := g.Line(grid.Rows, row)[p].Value
		v := old - delta
		if math.Abs(v) > backend.Cancellation*math.Abs(old) {
			g.Set(row, p, v)
		} else {
			cancelled = append(cancelled, p)
		}
	}
	if len(cancelled) > 0 {
		slices.Sort(cancelled)
		for _, p := range slices.Backward(cancelled) {
			g.Remove(row, p)
		}
		o.cancelled = cancelled
	}
}

// Prefetch implements [backend.Prefetcher].
func (o *operator) Prefetch(pairs []backend.Pair, lowers, uppers []int32) (newLowers, newUppers []int32) {
	if o.grid == nil {
		return lowers, uppers
	}
	return o.grid.Prefetch(pairs, lowers, uppers)
}

func (o *operator) Export() (*backend.Matrix, error) {
	if o.matrix != nil {
		return o.matrix, nil
	}
	if o.grid == nil {
		return nil, contract.ErrClosed
	}
	b := spmat.NewBuilder(o.rows, 0)
	for j := range int32(o.cols) {
		for _, e := range o.grid.Line(grid.Cols, j) {
			b.Add(e.Cell, e.Value)
		}
		b.End()
	}
	o.matrix = b.Matrix()
	return o.matrix, nil
}

func (o *operator) Close() error {
	*o = operator{}
	return nil
}
