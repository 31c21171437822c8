package spmat

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/par"
)

// Mul sets dst to the product of m and the k vectors in x.
func Mul(dst []float64, m *backend.Matrix, x []float64, k int) {
	clear(dst)
	for j := range m.Cols {
		rows, values := m.Column(j)
		if k == 1 {
			for p, i := range rows {
				dst[i] += values[p] * x[j]
			}
			continue
		}
		for p, i := range rows {
			vec.Axpy(dst[int(i)*k:][:k], values[p], x[j*k:][:k])
		}
	}
}

// MulT sets dst to the product of the transpose of m and the k vectors in x.
// Unlike Mul it uses all cores.
func MulT(dst []float64, m *backend.Matrix, x []float64, k int) {
	par.For(m.Cols, 1+(1<<12)/max(k, 1), func(from, to int) {
		for j := from; j < to; j++ {
			rows, values := m.Column(j)
			if k == 1 {
				var sum float64
				for p, i := range rows {
					sum += values[p] * x[i]
				}
				dst[j] = sum
				continue
			}
			sum := dst[j*k:][:k]
			clear(sum)
			for p, i := range rows {
				vec.Axpy(sum, values[p], x[int(i)*k:][:k])
			}
		}
	})
}

// shortSum is the most terms that Dot adds up in one run.
const shortSum = 32

// Dot returns the product of a sparse column with y, by pairwise summation: in
// one run, the rounding errors of a long column would grow with its length.
func Dot(rows []int32, values, y []float64) (sum float64) {
	if len(rows) > shortSum {
		half := len(rows) / 2
		return Dot(rows[:half], values[:half], y) + Dot(rows[half:], values[half:], y)
	}
	for p, i := range rows {
		sum += values[p] * y[i]
	}
	return sum
}

// Product returns the matrix product of a and b.
func Product(a, b *backend.Matrix) *backend.Matrix {
	out := NewBuilder(a.Rows, len(b.Index))
	acc := NewAccumulator(a.Rows)
	for j := range b.Cols {
		inner, factors := b.Column(j)
		for q, l := range inner {
			acc.AddColumn(a, int(l), factors[q])
		}
		acc.Drain(out.Add)
		out.End()
	}
	return out.Matrix()
}

// PortableProduct is [Product] with the same bits on every processor: it rounds
// each term before adding it, where the compiler might fuse the two. Stored files
// depend on the order of its sums.
func PortableProduct(a, b *backend.Matrix) *backend.Matrix {
	out := NewBuilder(a.Rows, len(b.Index))
	for j := range b.Cols {
		inner, factors := b.Column(j)
		for q, l := range inner {
			rows, values := a.Column(int(l))
			for p, i := range rows {
				out.Add(i, float64(factors[q]*values[p]))
			}
		}
		out.End() // adds up the terms of each row in the order given
	}
	return out.Matrix()
}

// An Accumulator sums sparse vectors in time that is linear in their entries.
type Accumulator struct {
	Value []float64 // the sum, in full
	Index []int32   // the rows touched, in order of first touch
	seen  []bool
}

// NewAccumulator returns the zero vector of length n.
func NewAccumulator(n int) *Accumulator {
	return &Accumulator{Value: make([]float64, n), seen: make([]bool, n)}
}

// Add adds v to entry i.
func (a *Accumulator) Add(i int32, v float64) {
	if !a.seen[i] {
		a.seen[i] = true
		a.Index = append(a.Index, i)
	}
	a.Value[i] += v
}

// AddColumn adds factor times column j of m.
func (a *Accumulator) AddColumn(m *backend.Matrix, j int, factor float64) {
	rows, values := m.Column(j)
	for p, i := range rows {
		a.Add(i, factor*values[p])
	}
}

// Drain passes each entry that is not zero to fn and empties the accumulator.
func (a *Accumulator) Drain(fn func(i int32, v float64)) {
	for _, i := range a.Index {
		if a.Value[i] != 0 {
			fn(i, a.Value[i])
		}
		a.Value[i], a.seen[i] = 0, false
	}
	a.Index = a.Index[:0]
}
