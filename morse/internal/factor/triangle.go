package factor

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A triangle is a sequence of columns, each with a pivot row in which all
// later columns are zero. Columns may come in groups with a square pivot block.
type triangle struct {
	columns *backend.Matrix
	rows    []int32        // the pivot row of each column
	groups  backend.Layout // of the columns
	inverse []float64      // of each group's pivot block, one after another
}

// push is forward substitution by columns. It subtracts from x the combination
// of columns that clears the pivot rows, and returns its coefficients if they are wanted.
func (t *triangle) push(x []float64, k int, wanted bool) []float64 {
	var y []float64
	if wanted {
		y = mem.Make[float64](len(t.rows) * k)
	}
	if k == 1 && t.groups.IsScalar() {
		for j, row := range t.rows {
			c := x[row] * t.inverse[j]
			rows, values := t.columns.Column(j)
			for p, i := range rows {
				x[i] -= c * values[p]
			}
			x[row] = 0
			if wanted {
				y[j] = c
			}
		}
		return y
	}
	var c []float64
	inverse := t.inverse
	for g := range t.groups.Cells() {
		first, dim := t.groups.Start(g), t.groups.Dim(g)
		pivots := t.rows[first : first+dim]
		c = append(c[:0], make([]float64, dim*k)...)
		for a := range dim {
			for b, row := range pivots {
				vec.Axpy(at(c, a, k), inverse[a*dim+b], at(x, int(row), k))
			}
		}
		for a := range dim {
			rows, values := t.columns.Column(first + a)
			for p, i := range rows {
				vec.Axpy(at(x, int(i), k), -values[p], at(c, a, k))
			}
		}
		for _, row := range pivots {
			clear(at(x, int(row), k))
		}
		inverse = inverse[dim*dim:]
		if wanted {
			copy(y[first*k:], c)
		}
	}
	return y
}

// pull is back substitution with the transpose. It sets the pivot rows of z, which
// must be zero, so that the product of each column with z is its row of b.
// A nil b is zero.
func (t *triangle) pull(z, b []float64, k int) {
	var c []float64
	inverse := t.inverse
	for g := t.groups.Cells() - 1; g >= 0; g-- {
		first, dim := t.groups.Start(g), t.groups.Dim(g)
		c = append(c[:0], make([]float64, dim*k)...)
		if b != nil {
			copy(c, b[first*k:])
		}
		for a := range dim {
			rows, values := t.columns.Column(first + a)
			for p, i := range rows {
				if k == 1 {
					c[a] -= values[p] * z[i]
				} else {
					vec.Axpy(at(c, a, k), -values[p], at(z, int(i), k))
				}
			}
		}
		block := inverse[len(inverse)-dim*dim:]
		for n, row := range t.rows[first : first+dim] {
			for a := range dim {
				vec.Axpy(at(z, int(row), k), block[a*dim+n], at(c, a, k))
			}
		}
		inverse = inverse[:len(inverse)-dim*dim]
	}
}

// pullSparse is pull for rows of z and b that are sparse vectors.
func (t *triangle) pullSparse(s *store, z, b []vector) error {
	var c []vector
	inverse := t.inverse
	for g := t.groups.Cells() - 1; g >= 0; g-- {
		first, dim := t.groups.Start(g), t.groups.Dim(g)
		c = c[:0]
		for j := first; j < first+dim; j++ {
			c = append(c, s.residual(b[j], t.columns, j, z))
		}
		block := inverse[len(inverse)-dim*dim:]
		for n, row := range t.rows[first : first+dim] {
			if dim == 1 {
				z[row] = c[0].times(block[0])
				break
			}
			for a := range dim {
				s.add(c[a], block[a*dim+n])
			}
			z[row] = s.end()
		}
		inverse = inverse[:len(inverse)-dim*dim]
		if err := s.check(); err != nil {
			return err
		}
	}
	return nil
}

// at returns row i of k vectors.
func at(x []float64, i, k int) []float64 { return x[i*k : (i+1)*k] }

// scalarTriangle returns the triangle with one pivot in each column.
func scalarTriangle(columns *backend.Matrix, rows []int32) *triangle {
	t := &triangle{columns: columns, rows: rows, groups: backend.Scalars(len(rows)), inverse: mem.Make[float64](len(rows))}
	for j, row := range rows {
		index, values := columns.Column(j)
		for p, i := range index {
			if i == row {
				t.inverse[j] = 1 / values[p]
			}
		}
	}
	return t
}
