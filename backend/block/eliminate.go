package block

import (
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/internal/grid"
	"github.com/morsel/morsel/internal/contract"
	"github.com/morsel/morsel/internal/linalg/small"
)

// operands lists the blocks of the pivot's column or row, the pivot left out.
type operands struct {
	cells   []int32
	handles []handle
	size    int64 // of all the blocks
}

// gather lists the entries, and returns the handle of the pivot or 0.
func (l *operands) gather(entries []grid.Entry, pivot int32) (found handle) {
	l.cells, l.handles, l.size = l.cells[:0], l.handles[:0], 0
	for _, e := range entries {
		h := handleOf(e)
		if e.Cell == pivot {
			found = h
		} else {
			l.cells, l.handles, l.size = append(l.cells, e.Cell), append(l.handles, h), l.size+int64(h.size())
		}
	}
	return found
}

func (o *operator) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	dst.Reset()
	if o.grid == nil {
		return contract.ErrClosed
	}
	for _, p := range pairs {
		if err := contract.Pair(p.Upper, p.Lower, o.upper.Cells(), o.lower.Cells()); err != nil {
			return err
		}
		if err := o.eliminate(dst, p); err != nil {
			return fmt.Errorf("pair (%d, %d): %w", p.Upper, p.Lower, err)
		}
	}
	return nil
}

func (o *operator) eliminate(dst *backend.Changes, p backend.Pair) error {
	g := o.grid
	column, row := g.Line(grid.Cols, p.Upper), g.Line(grid.Rows, p.Lower)
	pivot := o.column.gather(column, p.Lower)
	dim := pivot.rows()
	if pivot == 0 || dim != pivot.cols() {
		return backend.ErrPivot
	}
	if !o.inverter.Pivot(o.pool.block(pivot), dim) {
		return backend.ErrPivot
	}
	o.row.gather(row, p.Upper)
	if err := g.Room(len(column) * len(row)); err != nil {
		return err
	}
	if err := fits(int64(len(o.pool.values)) + o.column.size*o.row.size/int64(dim*dim)); err != nil {
		return err
	}
	o.matrix = nil
	o.appendLine(&dst.Columns, column)
	o.appendLine(&dst.Rows, row)

	o.pool.release(pivot)
	o.update(dim)
	g.Clear(grid.Cols, p.Upper)
	g.Clear(grid.Rows, p.Lower)
	dst.CofaceCount = o.counts(dst.CofaceCount, grid.Rows, dst.Columns.Cells)
	dst.FaceCount = o.counts(dst.FaceCount, grid.Cols, dst.Rows.Cells)
	return nil
}

// counts extends dst to hold the length of each cell's line.
func (o *operator) counts(dst []int32, side int, cells []int32) []int32 {
	for _, c := range cells[len(dst):] {
		dst = append(dst, o.grid.Len(side, c))
	}
	return dst
}

// update applies the Schur complement and releases the operands. Each block
// of the column is released as soon as it is used, for the next fill to take
// while it is in the cache.
func (o *operator) update(dim int) {
	o.divide(dim)
	o.at = o.grid.Locate(o.at, o.column.cells, o.row.cells)
	for i, face := range o.column.cells {
		o.addProducts(face, o.column.handles[i], o.at[i*len(o.row.cells):])
		o.pool.release(o.column.handles[i])
	}
	for _, h := range o.row.handles {
		o.pool.release(h)
	}
}

// divide multiplies the shorter of the column and the row by minus the
// pivot's inverse, in place.
func (o *operator) divide(dim int) {
	inverse := o.inverter.Inverse
	for i, v := range inverse {
		inverse[i] = -v
	}
	if o.row.size <= o.column.size {
		for _, h := range o.row.handles {
			small.Mul(o.scratch(h.size()), inverse, o.pool.block(h), dim, dim, h.cols())
			copy(o.pool.block(h), o.product)
		}
		return
	}
	for _, h := range o.column.handles {
		small.Mul(o.scratch(h.size()), o.pool.block(h), inverse, h.rows(), dim, dim)
		copy(o.pool.block(h), o.product)
	}
}

func (o *operator) scratch(size int) []float64 {
	o.product = slices.Grow(o.product[:0], size)[:size]
	return o.product
}

// addProducts adds the left block times the pivot's row to the row of a face,
// whose blocks in those columns are at the given positions.
func (o *operator) addProducts(face int32, left handle, at []int32) {
	g, pool, cancelled := o.grid, &o.pool, o.cancelled[:0]
	for j, right := range o.row.handles {
		h := pool.take(left.rows(), right.cols())
		product, a, b := pool.block(h), pool.block(left), pool.block(right)
		small.Mul(product, a, b, left.rows(), left.cols(), right.cols())
		if at[j] >= 0 {
			old := handleOf(g.Line(grid.Rows, face)[at[j]])
			if !add(pool.block(old), product) {
				pool.release(old)
				cancelled = append(cancelled, at[j])
			}
		} else if !isResidue(product, a, b, left.cols(), right.cols()) {
			g.Insert(face, o.row.cells[j], h.value())
			continue
		}
		pool.release(h)
	}
	if len(cancelled) > 0 {
		// Later positions go first, since a removal moves the row's last entry.
		slices.Sort(cancelled)
		for _, p := range slices.Backward(cancelled) {
			g.Remove(face, p)
		}
		o.cancelled = cancelled
	}
}

// add adds delta to block, and reports whether more than rounding residue is left.
func add(block, delta []float64) bool {
	before := small.MaxAbs(block)
	for i, v := range delta {
		block[i] += v
	}
	return small.MaxAbs(block) > backend.Cancellation*before
}

// isResidue reports whether the terms of the product of a and b cancel in
// every entry, as they do where one map's image lies in the other's kernel.
// The first entry nearly always decides.
func isResidue(product, a, b []float64, inner, cols int) bool {
	for ; len(product) > 0; product, a = product[cols:], a[inner:] {
		for j, v := range product[:cols] {
			var terms float64
			for k, x := range a[:inner] {
				terms += math.Abs(x * b[k*cols+j])
			}
			if math.Abs(v) > backend.Cancellation*terms {
				return false
			}
		}
	}
	return true
}
