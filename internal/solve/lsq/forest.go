package lsq

import (
	"context"
	"math"

	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// A cycle closes if the normal comes back round it to within closed of
	// itself, and is open if it misses by more than open. Between those, and
	// where the normal's entries leave [1/span, span], a forest is not used.
	closed, open = 1e-12, 1e-3
	span         = 1e100
)

// A forest solves a system whose columns are the edges of a graph on its rows.
// On each tree, the tree's columns span all that is orthogonal to one vector.
// Either the other columns are orthogonal to it too, or one of them fills the gap.
type forest struct {
	*system
	branches []branch // by tree, each row after its parent
	trees    []tree
	normal   []float64 // on each tree, the unit vector that its columns leave out
}

// A branch is a row and the column that joins it to its parent.
type branch struct{ row, col int32 }

type tree struct {
	from, to int   // in branches; the first is the root, which has no column
	filler   int32 // the column that fills the gap, or −1
}

// newForest returns nil unless s has at most two entries in a column, and
// cycles that clearly do or do not close.
func newForest(s *system) *forest {
	if spmat.LongestColumn(s.d) > 2 {
		return nil
	}
	f := &forest{system: s, branches: mem.Make[branch](s.d.Rows)[:0], normal: mem.Make[float64](s.d.Rows)}
	for root := range int32(s.d.Rows) {
		if f.normal[root] == 0 && !f.grow(root) {
			return nil
		}
	}
	return f
}

// grow adds the tree of a row, and reports whether it is fit for use.
func (f *forest) grow(root int32) bool {
	t := tree{from: len(f.branches), filler: -1}
	f.branches = append(f.branches, branch{root, -1})
	f.normal[root] = 1
	dt := f.dt()
	var square, widest float64
	for p := t.from; p < len(f.branches); p++ {
		i := f.branches[p].row
		size := math.Abs(f.normal[i])
		if !(1/span < size && size < span) {
			return false
		}
		square += f.normal[i] * f.normal[i]
		cols, own := dt.Column(int(i))
		for q, j := range cols {
			// The normal is orthogonal to column j if here + v·normal[other] = 0.
			here := own[q] * f.normal[i]
			other, v := f.across(j, i)
			if v != 0 && f.normal[other] == 0 {
				f.branches = append(f.branches, branch{other, j})
				f.normal[other] = -here / v
				if f.normal[other] == 0 {
					return false
				}
				continue
			}
			gap := 1.0
			if v != 0 {
				gap = math.Abs(1 + v*f.normal[other]/here)
			}
			if gap > widest {
				widest, t.filler = gap, j
			}
		}
	}
	if widest < closed {
		t.filler = -1
	}
	for _, b := range f.branches[t.from:] {
		f.normal[b.row] /= math.Sqrt(square)
	}
	t.to = len(f.branches)
	f.trees = append(f.trees, t)
	return widest < closed || widest > open
}

// across returns the entry of a column that is not in row i, or a zero value.
func (f *forest) across(col, i int32) (row int32, value float64) {
	rows, values := f.d.Column(int(col))
	for p, row := range rows {
		if row != i {
			return row, values[p]
		}
	}
	return i, 0
}

// along returns the component of y along the normal of a tree.
func (f *forest) along(t tree, y []float64) (sum float64) {
	for _, b := range f.branches[t.from:t.to] {
		sum += f.normal[b.row] * y[b.row]
	}
	return sum
}

// confine projects y on the span in the standard inner product. A second pass
// removes the rounding error of the first one's long sum.
func (f *forest) confine(y []float64) {
	for _, t := range f.trees {
		for pass := 0; pass < 2 && t.filler < 0; pass++ {
			part := f.along(t, y)
			for _, b := range f.branches[t.from:t.to] {
				y[b.row] -= part * f.normal[b.row]
			}
		}
	}
}

// route sets x to coefficients for y, which lies in the span and is used up.
func (f *forest) route(x, y []float64) {
	clear(x)
	take := func(col int32, c float64) {
		x[col] += c
		rows, values := f.d.Column(int(col))
		for p, i := range rows {
			y[i] -= c * values[p]
		}
	}
	for _, t := range f.trees {
		if t.filler >= 0 {
			var gap float64
			rows, values := f.d.Column(int(t.filler))
			for p, i := range rows {
				gap += values[p] * f.normal[i]
			}
			take(t.filler, f.along(t, y)/gap)
		}
		for p := t.to - 1; p > t.from; p-- {
			b := f.branches[p]
			take(b.col, y[b.row]/f.d.At(int(b.row), int(b.col)))
		}
	}
}

// solve is exact under the standard metric. Under another it iterates within
// the span, where the condition number is at most the metric's own.
func (f *forest) solve(ctx context.Context, _ *checked.Product, x []float64, r rightSide, target float64, limit int) (steps int, err error) {
	y := mem.Clone(r.rows)
	f.confine(y)
	if f.metric.Inner != nil {
		apply := func(dst, v []float64) error {
			_, err := f.weigh(ctx, dst, v)
			f.confine(dst)
			return err
		}
		b := mem.Clone(y)
		steps, err = krylov.CG(ctx, apply, nil, y, b, target/f.noise, limit)
	}
	f.route(x, y)
	return max(steps, 1), err
}
