// Package pivot finds the cheapest pairs that exhaust the rank of an operator,
// without regard to any signal.
//
// Cheap cases come first. Free faces and cofaces need no arithmetic, and an
// incidence matrix of a graph needs only union-find. What remains is
// eliminated on a backend for least fill: in exact integers if the entries
// are integers, and against a tolerance otherwise.
package pivot

import (
	"context"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A Problem is an operator, of which only some coordinates may be paired.
type Problem struct {
	Backend      backend.Backend
	Matrix       *backend.Matrix
	Lower, Upper backend.Layout
	Tolerance    float64

	// Rows and Cols mark the coordinates that take part. Nil marks all.
	Rows, Cols []bool

	// Shallow asks for a breadth-first spanning forest of a graph. It is
	// slower to find, and leaves the next degree more free cofaces.
	Shallow bool
}

// Select returns a sequence of pairs after which no pair is left.
func Select(ctx context.Context, p Problem) (*backend.Outcome, error) {
	m := p.Matrix
	if err := backend.Fits(p.Backend, m); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p.Rows, p.Cols = marks(p.Rows, m.Rows), marks(p.Cols, m.Cols)
	out := new(backend.Outcome)
	var err error
	switch scalar := p.Lower.IsScalar() && p.Upper.IsScalar(); {
	case scalar && IsUniform(m):
		err = p.uniform(ctx, out)
		out.Whole = len(out.Pairs)
	case scalar && spmat.IsInteger(m):
		err = p.exact(ctx, out)
		out.Whole = len(out.Pairs)
	case spmat.IsInteger(m):
		// Whole blocks would leave the integers.
		p.Lower, p.Upper = backend.Scalars(m.Rows), backend.Scalars(m.Cols)
		if out, err = Select(ctx, p); err == nil {
			out.Whole = 0
		}
	default:
		err = p.real(ctx, out)
	}
	return out, err
}

func marks(given []bool, n int) []bool {
	if given == nil {
		return mem.Filled(n, true)
	}
	return slices.Clone(given)
}

func (p *Problem) uniform(ctx context.Context, out *backend.Outcome) error {
	m := p.Matrix
	var order []int32
	if p.Shallow && spmat.LongestColumn(m) <= 2 {
		_, order = spmat.LocalOrder(m)
	}
	forest := func() bool {
		pairs, ok := columnForest(m, p.Rows, p.Cols, order)
		if !ok {
			pairs, ok = rowForest(m, p.Rows, p.Cols)
		}
		if out.Pairs == nil {
			out.Pairs = pairs
		} else {
			out.Pairs = append(out.Pairs, pairs...)
		}
		return ok
	}
	if forest() {
		return nil
	}
	// Neither kind of free pair makes one of the other kind.
	out.Pairs = Peel(m, p.Rows, p.Cols, nil)
	out.Pairs = append(out.Pairs, Swap(Peel(spmat.Transpose(m), p.Cols, p.Rows, nil))...)
	if forest() {
		return nil
	}
	return p.exact(ctx, out)
}

func (p *Problem) exact(ctx context.Context, out *backend.Outcome) error {
	rows, cols := spmat.Where(p.Rows, true), spmat.Where(p.Cols, true)
	rest := spmat.Select(p.Matrix, rows, cols)
	for paired := true; paired && len(rest.Index) > 0; {
		rest, rows, cols = compact(rest, rows, cols)
		e := Markowitz{Backend: p.Backend, Matrix: primitive(rest), Lower: backend.Scalars(len(rows)), Upper: backend.Scalars(len(cols))}
		var err error
		if rest, err = e.Run(ctx); err != nil {
			return err
		}
		out.Pairs, paired = appendRenamed(out.Pairs, e.Pairs, rows, cols), len(e.Pairs) > 0
	}
	rest, rows, cols = compact(rest, rows, cols)
	pairs, err := reduceExactly(ctx, rest)
	out.Pairs = appendRenamed(out.Pairs, pairs, rows, cols)
	return err
}

// compact drops the empty lines of m, whose lines are called rows and cols.
func compact(m *backend.Matrix, rows, cols []int32) (c *backend.Matrix, keptRows, keptCols []int32) {
	var r, k []int32
	for i, n := range spmat.RowCounts(m) {
		if n > 0 {
			r, keptRows = append(r, int32(i)), append(keptRows, rows[i])
		}
	}
	for j := range m.Cols {
		if m.Start[j+1] > m.Start[j] {
			k, keptCols = append(k, int32(j)), append(keptCols, cols[j])
		}
	}
	return spmat.Select(m, r, k), keptRows, keptCols
}

func appendRenamed(dst, pairs []backend.Pair, rows, cols []int32) []backend.Pair {
	for _, p := range pairs {
		dst = append(dst, backend.Pair{Upper: cols[p.Upper], Lower: rows[p.Lower]})
	}
	return dst
}

func (p *Problem) real(ctx context.Context, out *backend.Outcome) error {
	scale := NewScale(p.Matrix, p.Lower, p.Upper, p.Tolerance)
	rows, cols := spmat.Where(p.Rows, true), spmat.Where(p.Cols, true)
	rest := spmat.Select(p.Matrix, rows, cols)
	scalar := p.Lower.IsScalar() && p.Upper.IsScalar()
	if !scalar {
		// Cells that have lost a coordinate can be paired by coordinates only.
		lower, upper := Restrict(p.Lower, p.Rows), Restrict(p.Upper, p.Cols)
		e := Markowitz{Backend: p.Backend, Matrix: rest, Lower: lower, Upper: upper, Scale: scale.Select(rows, cols)}
		e.Accept = func(q backend.Pair) bool {
			dim := lower.Dim(int(q.Lower))
			return p.Lower.Dim(int(q.Lower)) == dim && p.Upper.Dim(int(q.Upper)) == dim
		}
		var err error
		if rest, err = e.Run(ctx); err != nil {
			return err
		}
		*out = backend.Outcome{Pairs: e.Pairs, Whole: len(e.Pairs), Doubtful: e.Doubtful}
	}
	rest, rows, cols = compact(rest, rows, cols)
	e := Markowitz{Backend: p.Backend, Matrix: rest, Lower: backend.Scalars(len(rows)), Upper: backend.Scalars(len(cols)), Scale: scale.Select(rows, cols)}
	rest, err := e.Run(ctx)
	if err != nil {
		return err
	}
	_, refused := e.Scale.Prune(rest)
	out.Doubtful += e.Doubtful + refused
	if out.Pairs = appendRenamed(out.Pairs, e.Pairs, rows, cols); scalar {
		out.Whole = len(out.Pairs)
	}
	return nil
}

// Restrict returns the layout of the marked coordinates, with the same cells.
func Restrict(l backend.Layout, marked []bool) backend.Layout {
	dims := make([]int, l.Cells())
	for cell := range dims {
		for _, ok := range marked[l.Start(cell):l.Start(cell+1)] {
			if ok {
				dims[cell]++
			}
		}
	}
	restricted, _ := backend.NewLayout(dims) // no larger than l
	return restricted
}
