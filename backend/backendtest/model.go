package backendtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
)

// A model is the reference operator: a full table, updated by the formula.
// It shares no code with any backend.
type model struct {
	name         string
	lower, upper backend.Layout
	a            [][]float64

	// pivots lists the blocks that plan may choose from.
	pivots []backend.Pair
}

func newModel(name string, lowerDims, upperDims []int) *model {
	m := &model{name: name, lower: layout(lowerDims), upper: layout(upperDims)}
	for range m.lower.Size() {
		m.a = append(m.a, make([]float64, m.upper.Size()))
	}
	return m
}

func layout(dims []int) backend.Layout {
	l, err := backend.NewLayout(dims)
	if err != nil {
		panic(err) // the dimensions are this package's own
	}
	return l
}

func (m *model) clone() *model {
	c := *m
	c.a = nil
	for _, row := range m.a {
		c.a = append(c.a, slices.Clone(row))
	}
	return &c
}

// block returns a copy of a block, row by row, or nil if it is zero.
func (m *model) block(lower, upper int) []float64 {
	var b []float64
	for _, row := range m.a[m.lower.Start(lower):m.lower.Start(lower+1)] {
		b = append(b, row[m.upper.Start(upper):m.upper.Start(upper+1)]...)
	}
	if largest(b) == 0 {
		return nil
	}
	return b
}

// set overwrites a block. Nil clears it.
func (m *model) set(lower, upper int, b []float64) {
	for _, row := range m.a[m.lower.Start(lower):m.lower.Start(lower+1)] {
		part := row[m.upper.Start(upper):m.upper.Start(upper+1)]
		clear(part)
		b = b[copy(part, b):]
	}
}

// dense returns a block as a matrix, or nil if it is zero.
func (m *model) dense(lower, upper int) *mat.Dense {
	b := m.block(lower, upper)
	if b == nil {
		return nil
	}
	return mat.NewDense(m.lower.Dim(lower), m.upper.Dim(upper), b)
}

// A line maps the cells of a row or column to their blocks.
type line map[int32][]float64

func (m *model) column(upper int32) line {
	l := line{}
	for lower := range m.lower.Cells() {
		b := m.block(lower, int(upper))
		if b != nil {
			l[int32(lower)] = b
		}
	}
	return l
}

func (m *model) row(lower int32) line {
	l := line{}
	for upper := range m.upper.Cells() {
		b := m.block(int(lower), upper)
		if b != nil {
			l[int32(upper)] = b
		}
	}
	return l
}

// inverse returns the inverse of a pair's block, or nil unless the block is
// far enough from singular for every backend to agree with the model.
func (m *model) inverse(p backend.Pair) *mat.Dense {
	b := m.dense(int(p.Lower), int(p.Upper))
	if b == nil || m.lower.Dim(int(p.Lower)) != m.upper.Dim(int(p.Upper)) || mat.Cond(b, 2) > 20 {
		return nil
	}
	var inv mat.Dense
	if inv.Inverse(b) != nil {
		return nil
	}
	return &inv
}

// eliminate applies a pair that has an inverse.
func (m *model) eliminate(p backend.Pair) {
	inv, column, row := m.inverse(p), m.column(p.Upper), m.row(p.Lower)
	for lower := range column {
		for upper := range row {
			if lower == p.Lower || upper == p.Upper {
				continue
			}
			var next mat.Dense
			next.Product(m.dense(int(lower), int(p.Upper)), inv, m.dense(int(p.Lower), int(upper)))
			next.Scale(-1, &next)
			old := m.dense(int(lower), int(upper))
			if old != nil {
				next.Add(&next, old)
				if largest(next.RawMatrix().Data) <= backend.Cancellation*largest(old.RawMatrix().Data) {
					next.Zero()
				}
			}
			m.set(int(lower), int(upper), next.RawMatrix().Data)
		}
	}
	for lower := range column {
		m.set(int(lower), int(p.Upper), nil)
	}
	for upper := range row {
		m.set(int(p.Lower), int(upper), nil)
	}
}

// plan returns a sequence of pairs that leaves none of the pivots usable.
func (m *model) plan() []backend.Pair {
	m = m.clone()
	var pairs []backend.Pair
	for done := -1; done < len(pairs); {
		done = len(pairs)
		for _, p := range m.pivots {
			inv := m.inverse(p)
			if inv != nil && largest(inv.RawMatrix().Data) <= 4 {
				m.eliminate(p)
				pairs = append(pairs, p)
			}
		}
	}
	return pairs
}

func (m *model) apply(x []float64, k int, transpose bool) []float64 {
	y := make([]float64, m.lower.Size()*k)
	if transpose {
		y = make([]float64, m.upper.Size()*k)
	}
	for i, row := range m.a {
		for j, v := range row {
			to, from := i, j
			if transpose {
				to, from = j, i
			}
			for s := range k {
				y[to*k+s] += v * x[from*k+s]
			}
		}
	}
	return y
}

func (m *model) matrix() *backend.Matrix {
	out := &backend.Matrix{Rows: m.lower.Size(), Cols: m.upper.Size(), Start: []int32{0}}
	for j := range out.Cols {
		for i, row := range m.a {
			if row[j] != 0 {
				out.Index = append(out.Index, int32(i))
				out.Value = append(out.Value, row[j])
			}
		}
		out.Start = append(out.Start, int32(len(out.Index)))
	}
	return out
}

func largest(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

// near reports whether got equals want, relative to want's largest entry.
func near(got, want []float64) bool {
	bound := 1e-9 * largest(want)
	return slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= bound })
}
