package cholesky

import (
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// A panel of at least denseWidth columns is worth gathering its rows of a
	// vector for, so that the vector kernels apply.
	denseWidth = 4

	// batch is the number of vectors that share one pass over the factor.
	batch = 4
)

// Solve sets dst to the solutions for the k vectors in b, which it may be.
// A vector gets the same solution alone as in a set.
func (f *Factor) Solve(dst, b []float64, k int) {
	par.For(k, batch, func(from, to int) {
		vectors := make([][]float64, to-from)
		for j := range vectors {
			vectors[j] = mem.Make[float64](len(f.order))
			for p, i := range f.order {
				vectors[j][p] = b[int(i)*k+from+j]
			}
		}
		scratch := make([]float64, f.tallest)
		for s := range f.panels {
			for _, x := range vectors {
				f.forward(&f.panels[s], x, scratch)
			}
		}
		for s := len(f.panels) - 1; s >= 0; s-- {
			for _, x := range vectors {
				f.backward(&f.panels[s], x, scratch)
			}
		}
		for j, x := range vectors {
			for p, i := range f.order {
				dst[int(i)*k+from+j] = x[p]
			}
		}
	})
}

// column returns the rows and values of a panel's column from the diagonal down.
func (f *Factor) column(p *panel, c int) ([]int32, []float64) {
	return p.rows[c:], f.values[p.offset+c*len(p.rows):][c:len(p.rows)]
}

// forward is a panel's share of x ← L⁻¹x.
func (f *Factor) forward(p *panel, x, scratch []float64) {
	if p.width < denseWidth {
		for c := range p.width {
			rows, values := f.column(p, c)
			v := x[rows[0]] / values[0]
			x[rows[0]] = v
			for q := 1; q < len(rows); q++ {
				x[rows[q]] -= values[q] * v
			}
		}
		return
	}
	y := p.gather(scratch, x)
	for c := range p.width {
		_, values := f.column(p, c)
		y[c] /= values[0]
		vec.Axpy(y[c+1:], -y[c], values[1:])
	}
	for q, i := range p.rows {
		x[i] = y[q]
	}
}

// backward is a panel's share of x ← L⁻ᵀx.
func (f *Factor) backward(p *panel, x, scratch []float64) {
	if p.width < denseWidth {
		for c := p.width - 1; c >= 0; c-- {
			rows, values := f.column(p, c)
			v := x[rows[0]]
			for q := 1; q < len(rows); q++ {
				v -= values[q] * x[rows[q]]
			}
			x[rows[0]] = v / values[0]
		}
		return
	}
	y := p.gather(scratch, x)
	for c := p.width - 1; c >= 0; c-- {
		_, values := f.column(p, c)
		y[c] = (y[c] - vec.Dot(values[1:], y[c+1:])) / values[0]
	}
	copy(x[p.rows[0]:], y[:p.width])
}

// gather returns the panel's rows of x, in scratch.
func (p *panel) gather(scratch, x []float64) []float64 {
	y := scratch[:len(p.rows)]
	for q, i := range p.rows {
		y[q] = x[i]
	}
	return y
}
