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

	// Lengths, if not nil, holds the length of each row's basis vector, and
	// asks for pairs that do not blow up a signal on the rows in that norm.
	Lengths []float64

	// Shallow asks for a breadth-first spanning forest of a graph. It is
	// slower to find, and leaves the next degree more free cofaces.
	Shallow bool
}

// Select returns a sequence of pairs after which no pair is left.
func Select(ctx context.Context, p Problem) (*backend.Outcome, error) {
	m := p.Matrix
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	scalar := p.Lower.IsScalar() && p.Upper.IsScalar()
	var pairs []backend.Pair
	var err error
	switch {
	case IsUniform(m) && (scalar || spmat.IsInteger(m)):
		pairs, err = p.withMarks().uniform(ctx)
	case spmat.IsInteger(m):
		pairs, err = p.withMarks().integer(ctx)
	default:
		return p.withMarks().real(ctx)
	}
	if err != nil {
		return nil, err
	}
	// Integers are paired by coordinates, since the inverse of a block has fractions.
	out := &backend.Outcome{Pairs: pairs}
	if scalar {
		out.Whole = len(pairs)
	}
	return Stabilize(ctx, p, out)
}

// Stabilize gives the upper coordinates of exact pairs other lower ones, if the
// problem's Lengths call for that. Exact elimination has settled the rank, but
// takes the pivots that stay integers, whatever they do to a signal.
func Stabilize(ctx context.Context, p Problem, exact *backend.Outcome) (*backend.Outcome, error) {
	if p.Lengths == nil || IsEvenlyScaled(p.Matrix, p.Lengths) {
		return exact, nil
	}
	p.Cols = make([]bool, p.Matrix.Cols)
	for _, pair := range exact.Pairs {
		p.Cols[pair.Upper] = true
	}
	p.Lower, p.Upper = backend.Scalars(p.Matrix.Rows), backend.Scalars(p.Matrix.Cols)
	out, err := p.withMarks().real(ctx)
	if err != nil || len(out.Pairs) != len(exact.Pairs) {
		return exact, err
	}
	return &backend.Outcome{Pairs: out.Pairs, Whole: exact.Whole}, nil
}

// withMarks returns a copy of p with marks of its own, which are not nil.
func (p Problem) withMarks() *Problem {
	own := func(marks []bool, n int) []bool {
		if marks == nil {
			return mem.Filled(n, true)
		}
		return slices.Clone(marks)
	}
	p.Rows, p.Cols = own(p.Rows, p.Matrix.Rows), own(p.Cols, p.Matrix.Cols)
	return &p
}

// uniform pairs a matrix whose entries have one magnitude.
func (p *Problem) uniform(ctx context.Context) ([]backend.Pair, error) {
	m := p.Matrix
	var order []int32
	if p.Shallow && spmat.LongestColumn(m) <= 2 {
		_, order = spmat.LocalOrder(m)
	}
	pairs, ok := spanningForest(m, p.Rows, p.Cols, order)
	if ok {
		return pairs, nil
	}
	// Collapses, then coreductions. Neither kind of free pair makes one of the other kind.
	free := spmat.Peel(m, p.Rows, p.Cols, nil)
	free = append(free, Swap(spmat.Peel(spmat.Transpose(m), p.Cols, p.Rows, nil))...)
	pairs, ok = spanningForest(m, p.Rows, p.Cols, order)
	if ok {
		return append(free, pairs...), nil
	}
	pairs, err := p.integer(ctx)
	return append(free, pairs...), err
}

// integer pairs exactly: on the backend while there are pivots of ±1, and
// then by [reduceExactly].
func (p *Problem) integer(ctx context.Context) ([]backend.Pair, error) {
	var pairs []backend.Pair
	rest := p.marked()
	rest.compact()
	for len(rest.Index) > 0 {
		e := Markowitz{Backend: p.Backend, Matrix: primitive(rest.Matrix), Lower: backend.Scalars(rest.Rows), Upper: backend.Scalars(rest.Cols)}
		var err error
		rest.Matrix, err = e.Run(ctx)
		if err != nil {
			return nil, err
		}
		pairs = rest.appendPairs(pairs, e.Pairs)
		rest.compact()
		if len(e.Pairs) == 0 {
			break
		}
	}
	last, err := reduceExactly(ctx, rest.Matrix)
	return rest.appendPairs(pairs, last), err
}

// real pairs whole cells and then coordinates, against the tolerance.
func (p *Problem) real(ctx context.Context) (*backend.Outcome, error) {
	out := new(backend.Outcome)
	scale := NewScale(p.Matrix, p.Lower, p.Upper, p.Tolerance)
	rest := p.marked()
	var gain *gainBound
	if p.Lengths != nil {
		gain = newGainBound(spmat.Gather(p.Lengths, 1, rest.rows))
	}
	scalar := p.Lower.IsScalar() && p.Upper.IsScalar()
	if !scalar {
		// Cells that have lost a coordinate can be paired by coordinates only.
		lower, upper := Restrict(p.Lower, p.Rows), Restrict(p.Upper, p.Cols)
		e := Markowitz{Backend: p.Backend, Matrix: rest.Matrix, Lower: lower, Upper: upper, Scale: scale.Select(rest.rows, rest.cols), gain: gain}
		e.accept = func(q backend.Pair) bool {
			dim := lower.Dim(int(q.Lower))
			return p.Lower.Dim(int(q.Lower)) == dim && p.Upper.Dim(int(q.Upper)) == dim
		}
		var err error
		rest.Matrix, err = e.Run(ctx)
		if err != nil {
			return nil, err
		}
		*out = backend.Outcome{Pairs: e.Pairs, Whole: len(e.Pairs), Doubtful: e.Doubtful}
	}
	gain.keep(rest.compact())
	e := Markowitz{Backend: p.Backend, Matrix: rest.Matrix, Lower: backend.Scalars(rest.Rows), Upper: backend.Scalars(rest.Cols), Scale: scale.Select(rest.rows, rest.cols), gain: gain}
	residue, err := e.Run(ctx)
	if err != nil {
		return nil, err
	}
	_, refused := e.Scale.Prune(residue)
	out.Doubtful += e.Doubtful + refused
	out.Pairs = rest.appendPairs(out.Pairs, e.Pairs)
	if scalar {
		out.Whole = len(out.Pairs)
	}
	return out, nil
}

// A submatrix knows the positions of its lines in the problem's matrix.
type submatrix struct {
	*backend.Matrix
	rows, cols []int32
}

// marked returns the part of the matrix that takes part.
func (p *Problem) marked() submatrix {
	rows, cols := spmat.Where(p.Rows, true), spmat.Where(p.Cols, true)
	return submatrix{spmat.Select(p.Matrix, rows, cols), rows, cols}
}

// compact drops the empty lines, and returns the former positions of the rows that stay.
func (s *submatrix) compact() (kept []int32) {
	var keptCols, rows, cols []int32
	for i, n := range spmat.RowCounts(s.Matrix) {
		if n > 0 {
			kept, rows = append(kept, int32(i)), append(rows, s.rows[i])
		}
	}
	for j := range s.Cols {
		if s.Start[j+1] > s.Start[j] {
			keptCols, cols = append(keptCols, int32(j)), append(cols, s.cols[j])
		}
	}
	*s = submatrix{spmat.Select(s.Matrix, kept, keptCols), rows, cols}
	return kept
}

// appendPairs appends pairs of s to dst as pairs of the problem's matrix.
func (s *submatrix) appendPairs(dst, pairs []backend.Pair) []backend.Pair {
	for _, p := range pairs {
		dst = append(dst, backend.Pair{Upper: s.cols[p.Upper], Lower: s.rows[p.Lower]})
	}
	return dst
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
