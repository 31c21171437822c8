package morse_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

// A table is a dense matrix that, unlike gonum's, may be empty. The formulas
// here share no code with the package.
type table struct {
	rows, cols int
	data       []float64
}

func zeros(rows, cols int) table { return table{rows, cols, make([]float64, rows*cols)} }

func identity(n int) table {
	t := zeros(n, n)
	for i := range n {
		t.data[i*n+i] = 1
	}
	return t
}

func tableOf(m mat.Matrix) table {
	t := zeros(m.Dims())
	for n := range t.data {
		t.data[n] = m.At(n/t.cols, n%t.cols)
	}
	return t
}

func (a table) Dims() (int, int)    { return a.rows, a.cols }
func (a table) At(i, j int) float64 { return a.data[i*a.cols+j] }
func (a table) T() mat.Matrix       { return mat.Transpose{Matrix: a} }
func (a table) t() table            { return tableOf(a.T()) }

func (a table) mul(others ...table) table {
	for _, b := range others {
		if a.cols != b.rows {
			panic(mat.ErrShape)
		}
		p := zeros(a.rows, b.cols)
		for n, v := range a.data {
			for j := 0; v != 0 && j < b.cols; j++ {
				p.data[n/a.cols*b.cols+j] += v * b.data[n%a.cols*b.cols+j]
			}
		}
		a = p
	}
	return a
}

func (a table) plus(factor float64, b table) table {
	if a.rows != b.rows || a.cols != b.cols {
		panic(mat.ErrShape)
	}
	s := table{a.rows, a.cols, slices.Clone(a.data)}
	for n, v := range b.data {
		s.data[n] += factor * v
	}
	return s
}

func (a table) pick(rows, cols []int) table {
	p := zeros(len(rows), len(cols))
	for n := range p.data {
		p.data[n] = a.At(rows[n/p.cols], cols[n%p.cols])
	}
	return p
}

func (a table) largest() (m float64) {
	for _, v := range a.data {
		m = max(m, math.Abs(v))
	}
	return m
}

// span returns an orthonormal basis of the columns.
func (a table) span() table {
	if a.largest() == 0 {
		return zeros(a.rows, 0)
	}
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(a, mat.SVDThin)
	svd.UTo(&u)
	return tableOf(&u).pick(upTo(a.rows), upTo(svd.Rank(1e-10)))
}

func (a table) rank() int { return a.span().cols }

func (a table) inverse() table {
	if a.rows == 0 {
		return a
	}
	var inverse mat.Dense
	_ = inverse.Inverse(a) // a poor condition shows in the comparison that follows
	return tableOf(&inverse)
}

// projector returns the orthogonal projection on the columns under the Gram matrix w.
func (a table) projector(w table) table {
	u := a.span()
	return u.mul(u.t().mul(w, u).inverse(), u.t(), w)
}

// norm returns the sum of the norms of the columns under the Gram matrix w.
func (a table) norm(w table) (sum float64) {
	squares := a.t().mul(w, a)
	for j := range a.cols {
		sum += math.Sqrt(max(0, squares.At(j, j)))
	}
	return sum
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}

func marked(marks []bool, value bool) []int {
	return slices.DeleteFunc(upTo(len(marks)), func(i int) bool { return marks[i] != value })
}

func boundaryOf(c *chain.Complex, n int) table { return tableOf(c.Boundary(n)) }

func gramOf(c *chain.Complex, n int) table {
	if c.Inner(n) == nil {
		return identity(c.Size(n))
	}
	return tableOf(c.Inner(n).Matrix())
}

// lossy returns the map into degree n whose image compression may change: the
// boundary from above, or the adjoint of the boundary below up to an isomorphism.
func lossy(c *chain.Complex, n int, keep morse.Keep) table {
	if keep == morse.Cocycles {
		return boundaryOf(c, n+1)
	}
	return gramOf(c, n).inverse().mul(boundaryOf(c, n).t())
}

// closedForm returns the error of a reconstruction from the paired sets alone.
func closedForm(c *chain.Complex, s *chain.Signal, z *morse.Compressed) table {
	n, w, x := s.Degree, gramOf(c, s.Degree), tableOf(s)
	all, b, a := upTo(x.rows), marked(z.Dropped, true), marked(z.Partners, true)
	columns := lossy(c, n, z.Keep).pick(all, a)
	if z.Lift == morse.Orthogonal {
		return columns.projector(w).mul(x)
	}
	functionals := identity(x.rows).pick(b, all)
	if z.Keep == morse.Cycles {
		functionals = functionals.mul(w)
	}
	return columns.mul(functionals.mul(columns).inverse(), functionals, x)
}

func wantSame(t *testing.T, what string, got, want table) {
	t.Helper()
	if got.rows != want.rows || got.cols != want.cols {
		t.Fatalf("%s is %d×%d, want %d×%d", what, got.rows, got.cols, want.rows, want.cols)
	}
	if d := got.plus(-1, want).largest(); !(d <= 1e-8*max(1, want.largest())) {
		t.Fatalf("%s is off by %g", what, d)
	}
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-8*max(1, math.Abs(want))) {
		t.Fatalf("%s = %.12g, want %.12g", what, got, want)
	}
}
