// Package factor solves with the part of an operator that a matching pairs.
//
// For paired columns A and rows B of an operator ∂, every map of the Morse
// retraction is a solve with ∂[B,A]. A [Block] hands that to a backend that can
// do it, and else to a [Factor].
//
// For an acyclic matching the block is triangular in some order, and a factor is
// just that order, found by removing row singletons. Whatever is not triangular,
// the core, gets a sparse LU factorisation:
//
//	∂[B,A] = ⎡T   0⎤
//	         ⎣C  LU⎦
package factor

import (
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// ErrSingular reports sets of rows and columns that no matching pairs.
var ErrSingular = errors.New("the paired cells do not form an invertible block of the boundary")

// A Factor solves with ∂[B,A]. It is safe for concurrent use.
type Factor struct {
	// Rows and Cols list B and A so that each row can be paired with its
	// column in turn. Coefficients of columns come in this order.
	Rows, Cols []int32

	peeled *triangle

	// The core's columns of ∂, and the factors L and U of their rows in B. U has
	// its columns in reverse, which makes back substitution a push like any other.
	core         *backend.Matrix
	lower, upper *triangle
}

// New factors the marked rows and columns of m, using b for the core.
func New(ctx context.Context, b backend.Backend, m *backend.Matrix, lower, upper backend.Layout, rows, cols []bool) (*Factor, error) {
	rows, cols = slices.Clone(rows), slices.Clone(cols)
	f := new(Factor)
	if lower.IsScalar() && upper.IsScalar() {
		pairs := spmat.Peel(m, rows, cols, nil)
		f.Rows, f.Cols = mem.Make[int32](len(pairs)), mem.Make[int32](len(pairs))
		for n, p := range pairs {
			f.Rows[n], f.Cols[n] = p.Lower, p.Upper
		}
		f.peeled = scalarTriangle(spmat.Columns(m, f.Cols), f.Rows)
	} else {
		f.peelBlocks(m, lower, upper, rows, cols)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !slices.Contains(rows, true) && !slices.Contains(cols, true) {
		return f, nil
	}
	return f, f.factorCore(ctx, b, m, spmat.Where(rows, true), spmat.Where(cols, true))
}

// peelBlocks peels by cells, taking the marked coordinates of each together,
// and unmarks what it takes.
func (f *Factor) peelBlocks(m *backend.Matrix, lower, upper backend.Layout, rows, cols []bool) {
	rowList, colList := spmat.Where(rows, true), spmat.Where(cols, true)
	lower, upper = pivot.Restrict(lower, rows), pivot.Restrict(upper, cols)
	square := spmat.Select(m, rowList, colList)
	var (
		dims     []int
		inverses []float64
		inverter small.Inverter
	)
	accept := func(p backend.Pair) bool {
		top, left, dim := lower.Start(int(p.Lower)), upper.Start(int(p.Upper)), upper.Dim(int(p.Upper))
		if lower.Dim(int(p.Lower)) != dim || !inverter.PivotAt(square, top, left, dim) {
			return false
		}
		for _, j := range inverter.Cols {
			f.Cols, cols[colList[left+j]] = append(f.Cols, colList[left+j]), false
			for _, i := range inverter.Rows {
				inverses = append(inverses, inverter.Inverse[j*dim+i])
			}
		}
		for _, i := range inverter.Rows {
			f.Rows, rows[rowList[top+i]] = append(f.Rows, rowList[top+i]), false
		}
		dims = append(dims, dim)
		return true
	}
	spmat.Peel(pivot.BlockSizes(square, lower, upper), mem.Filled(lower.Cells(), true), mem.Filled(upper.Cells(), true), accept)
	groups, _ := backend.NewLayout(dims) // no larger than upper
	f.peeled = &triangle{columns: spmat.Columns(m, f.Cols), rows: f.Rows, groups: groups, inverse: inverses}
}

// factorCore reads L and U off an elimination: each step's column is one of L,
// and its row, divided by the pivot, is one of U.
func (f *Factor) factorCore(ctx context.Context, b backend.Backend, m *backend.Matrix, rows, cols []int32) error {
	n := len(rows)
	if len(cols) != n {
		return ErrSingular
	}
	var l, u []spmat.Triplet // with the step as column, and as row
	var step int32
	e := pivot.Markowitz{Backend: b, Matrix: spmat.Select(m, rows, cols), Lower: backend.Scalars(n), Upper: backend.Scalars(n)}
	e.Scale = pivot.NewScale(e.Matrix, e.Lower, e.Upper, 0)
	e.Record = func(p backend.Pair, c *backend.Changes) {
		for q, i := range c.Columns.Cells {
			l = append(l, spmat.Triplet{Row: i, Col: step, Value: c.Columns.Blocks[q]})
		}
		diagonal := c.Rows.Blocks[slices.Index(c.Rows.Cells, p.Upper)]
		for q, j := range c.Rows.Cells {
			u = append(u, spmat.Triplet{Row: step, Col: j, Value: c.Rows.Blocks[q] / diagonal})
		}
		step++
	}
	if _, err := e.Run(ctx); err != nil {
		return err
	}
	if len(e.Pairs) != n {
		return ErrSingular
	}
	rowStep, colStep := make([]int32, n), make([]int32, n)
	for s, p := range e.Pairs {
		rowStep[p.Lower], colStep[p.Upper] = int32(s), int32(s)
		f.Rows, f.Cols = append(f.Rows, rows[p.Lower]), append(f.Cols, cols[p.Upper])
	}
	for q := range l {
		l[q].Row = rowStep[l[q].Row]
	}
	for q := range u {
		u[q].Col = int32(n-1) - colStep[u[q].Col]
	}
	f.core = spmat.Columns(m, f.Cols[len(f.peeled.rows):])
	f.lower = scalarTriangle(spmat.FromTriplets(n, n, l), spmat.Range(n))
	backwards := spmat.Range(n)
	slices.Reverse(backwards)
	f.upper = scalarTriangle(spmat.FromTriplets(n, n, u), backwards)
	return nil
}

// Push subtracts from the k vectors in x the combination of the paired columns
// that clears the paired rows: x −= ∂[:,A]·c for c = ∂[B,A]⁻¹x[B]. If wanted, it
// returns c.
func (f *Factor) Push(x []float64, k int, wanted bool) []float64 {
	y := f.peeled.push(x, k, wanted)
	if f.core == nil {
		return y
	}
	rows := f.Rows[len(f.peeled.rows):]
	c := f.upper.push(f.lower.push(spmat.Gather(x, k, rows), k, true), k, true)
	c = spmat.Gather(c, k, f.upper.rows)
	product := make([]float64, len(x))
	spmat.Mul(product, f.core, c, k)
	vec.Axpy(x, -1, product)
	spmat.Scatter(x, make([]float64, len(c)), k, rows)
	return append(y, c...)
}

// Pull is the transpose of Push. It sets the paired rows of z, which must be
// zero, so that ∂[:,A]ᵀz = b. A nil b is zero.
func (f *Factor) Pull(z, b []float64, k int) {
	if f.core != nil {
		peeled, n := len(f.peeled.rows), f.core.Cols
		c := make([]float64, n*k)
		spmat.MulT(c, f.core, z, k)
		vec.Scale(c, -1)
		if b != nil {
			vec.Axpy(c, 1, b[peeled*k:])
		}
		half, solved := make([]float64, n*k), make([]float64, n*k)
		f.upper.pull(half, spmat.Gather(c, k, f.upper.rows), k)
		f.lower.pull(solved, half, k)
		spmat.Scatter(z, solved, k, f.Rows[peeled:])
	}
	f.peeled.pull(z, b, k)
}
