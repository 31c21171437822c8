package plugins

import (
	"cmp"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/wire"
)

// A side is what the host knows of an operator's upper or lower cells.
type side struct {
	backend.Layout
	name   string
	gone   []bool // eliminated
	listed []bool // in the line that is being checked
	cache  cache
}

func newSide(name string, l backend.Layout) *side {
	n := l.Cells()
	return &side{Layout: l, name: name, gone: make([]bool, n), listed: make([]bool, n), cache: newCache(n)}
}

// checkAlive returns an error unless the cell exists and is not eliminated.
func (s *side) checkAlive(cell int32) error {
	if cell < 0 || int(cell) >= len(s.gone) {
		return wire.Malformed("%s cell %d is out of range: there are %d", s.name, cell, len(s.gone))
	}
	if s.gone[cell] {
		return wire.Malformed("%s cell %d was eliminated before", s.name, cell)
	}
	return nil
}

// takeLine checks the first line of src, which is that of a cell, and moves
// it to dst.
func takeLine(dst *backend.Lines, src *wire.Lines, cell int32, own, other *side) error {
	n := int(src.Lengths[0])
	if n < 0 || n > len(src.Cells) {
		return wire.Malformed("line of length %d with %d cells left", n, len(src.Cells))
	}
	if n > 0 && own.gone[cell] {
		return own.checkAlive(cell)
	}
	cells, size := src.Cells[:n], 0
	for _, c := range cells {
		if err := other.checkAlive(c); err != nil {
			return err
		}
		if other.listed[c] {
			return wire.Malformed("%s cell %d is twice in a line", other.name, c)
		}
		other.listed[c] = true
		end := size + own.Dim(int(cell))*other.Dim(int(c))
		if end > len(src.Blocks) {
			return wire.Malformed("too few numbers for the blocks")
		}
		if !slices.ContainsFunc(src.Blocks[size:end], func(v float64) bool { return v != 0 }) {
			return wire.Malformed("%s cell %d is listed with a block of zeros", other.name, c)
		}
		size = end
	}
	for _, c := range cells {
		other.listed[c] = false
	}
	if err := checkFinite(src.Blocks[:size]); err != nil {
		return err
	}
	dst.Cells, dst.Blocks = append(dst.Cells, cells...), append(dst.Blocks, src.Blocks[:size]...)
	dst.End()
	*src = wire.Lines{Lengths: src.Lengths[1:], Cells: src.Cells[n:], Blocks: src.Blocks[size:]}
	return nil
}

// keep checks the lines of some of the side's cells and puts them in its cache.
func (s *side) keep(cells []int32, lines wire.Lines, other *side) error {
	if len(lines.Lengths) != len(cells) {
		return wire.Malformed("%d lines for %d cells", len(lines.Lengths), len(cells))
	}
	for _, cell := range cells {
		if err := takeLine(&s.cache.lines, &lines, cell, s, other); err != nil {
			return err
		}
		s.cache.label(cell)
	}
	return checkSpent(lines)
}

// checkSpent returns an error if anything is left after the last line.
func checkSpent(l wire.Lines) error {
	if len(l.Cells) > 0 || len(l.Blocks) > 0 {
		return wire.Malformed("%d cells and %d numbers after the last line", len(l.Cells), len(l.Blocks))
	}
	return nil
}

// takeChanges checks the lines of the pairs and moves them to dst, and then
// checks the counts that dst already holds.
func (o *operator) takeChanges(dst *backend.Changes, pairs []backend.Pair, columns, rows wire.Lines) error {
	for n, p := range pairs {
		if err := takeLine(&dst.Columns, &columns, p.Upper, o.upper, o.lower); err != nil {
			return err
		}
		if err := takeLine(&dst.Rows, &rows, p.Lower, o.lower, o.upper); err != nil {
			return err
		}
		faces, column := dst.Columns.Line(n)
		cofaces, row := dst.Rows.Line(n)
		dim := o.upper.Dim(int(p.Upper))
		pivot := o.lower.block(faces, column, p.Lower, dim)
		if pivot == nil || dim != o.lower.Dim(int(p.Lower)) || !slices.Equal(pivot, o.upper.block(cofaces, row, p.Upper, dim)) {
			return wire.Malformed("the column and the row of pair (%d, %d) share no square pivot", p.Upper, p.Lower)
		}
		o.upper.gone[p.Upper], o.lower.gone[p.Lower] = true, true
		o.lower.cache.forget(faces)
		o.upper.cache.forget(cofaces)
		o.entries += float64(len(column)) * float64(len(row))
	}
	return cmp.Or(checkSpent(columns), checkSpent(rows),
		checkCounts(dst.CofaceCount, len(dst.Columns.Cells), o.upper.Cells()),
		checkCounts(dst.FaceCount, len(dst.Rows.Cells), o.lower.Cells()))
}

// block returns the block of one of the side's cells in the line of a cell
// with dim coordinates, or nil.
func (s *side) block(cells []int32, blocks []float64, cell int32, dim int) []float64 {
	for _, c := range cells {
		size := dim * s.Dim(int(c))
		if c == cell {
			return blocks[:size]
		}
		blocks = blocks[size:]
	}
	return nil
}

// checkCounts returns an error unless there are n lengths of lines across
// that many cells, one of which is eliminated.
func checkCounts(counts []int32, n, cells int) error {
	if len(counts) != n {
		return wire.Malformed("%d counts for %d cells", len(counts), n)
	}
	for _, count := range counts {
		if count < 0 || int(count) >= cells {
			return wire.Malformed("count of %d among %d cells", count, cells)
		}
	}
	return nil
}

func (o *operator) checkExport(m *backend.Matrix) error {
	if err := m.Validate(); err != nil {
		return wire.Malformed("%w", err)
	}
	for j := range m.Cols {
		rows, _ := m.Column(j)
		for _, i := range rows {
			if o.upper.gone[o.upper.Cell(j)] || o.lower.gone[o.lower.Cell(int(i))] {
				return wire.Malformed("row %d, column %d: entry of an eliminated cell", i, j)
			}
		}
	}
	return nil
}

func notFinite(v float64) bool { return v-v != 0 }

func checkFinite(values []float64) error {
	for _, v := range values {
		if notFinite(v) {
			return wire.Malformed("it holds %v", v)
		}
	}
	return nil
}

func checkSingularValues(s []float64) error {
	for i, v := range s {
		if v < 0 || i > 0 && v > s[i-1] {
			return wire.Malformed("singular value %d is negative or out of order", i)
		}
	}
	return checkFinite(s)
}

// checkOutcome returns an error unless the pairs keep to the job's bounds and
// use no coordinate twice. That they are pivots shows when they are applied.
func checkOutcome(out *backend.Outcome, job *backend.Job) error {
	if out.Whole < 0 || out.Whole > len(out.Pairs) || out.Doubtful < 0 {
		return wire.Malformed("%d whole and %d doubtful among %d pairs", out.Whole, out.Doubtful, len(out.Pairs))
	}
	lower, upper := job.Lower, job.Upper
	rowUsed, colUsed := make([]bool, lower.Size()), make([]bool, upper.Size())
	rank := 0
	for n, p := range out.Pairs {
		if n == out.Whole {
			lower, upper = backend.Scalars(lower.Size()), backend.Scalars(upper.Size())
		}
		u, l := int(p.Upper), int(p.Lower)
		if u < 0 || u >= upper.Cells() || l < 0 || l >= lower.Cells() {
			return wire.Malformed("pair (%d, %d) is out of range", u, l)
		}
		dim := upper.Dim(u)
		if dim == 0 || dim != lower.Dim(l) {
			return wire.Malformed("pair (%d, %d) has no square block", u, l)
		}
		for k := range dim {
			row, col := lower.Start(l)+k, upper.Start(u)+k
			if rowUsed[row] || colUsed[col] {
				return wire.Malformed("pair (%d, %d) repeats a cell", u, l)
			}
			rowUsed[row], colUsed[col] = true, true
		}
		rank += dim
	}
	if len(out.Pairs) > max(job.MaxPairs, 0) || rank > max(job.MaxRank, 0) {
		return wire.Malformed("%d pairs of rank %d, where the bounds are %d and %d", len(out.Pairs), rank, job.MaxPairs, job.MaxRank)
	}
	return nil
}
