package hodge

import (
	"math"
	"math/rand/v2"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/par"
)

// maxValues keeps a set of vectors within 4 GiB.
const maxValues = 1 << 29

// A frame is a list of orthonormal vectors.
type frame struct {
	inner   *chain.InnerProduct
	vectors [][]float64
}

// weigh returns Wx, which may be x itself.
func (f *frame) weigh(x []float64) []float64 {
	if f.inner == nil {
		return x
	}
	wx := make([]float64, len(x))
	f.inner.Mul(wx, x, 1)
	return wx
}

func (f *frame) norm(x []float64) float64 { return f.inner.Norms(x, 1)[0] }

// coordinates returns the inner products of x with the vectors.
func (f *frame) coordinates(x []float64) []float64 {
	wx, c := f.weigh(x), make([]float64, len(f.vectors))
	par.For(len(c), 1+krylov.Grain/max(len(x), 1), func(from, to int) {
		for p := from; p < to; p++ {
			c[p] = vec.Dot(f.vectors[p], wx)
		}
	})
	return c
}

// add takes over x and appends what is new in it, if its norm exceeds least.
func (f *frame) add(x []float64, least float64) bool {
	norm := f.norm(x)
	for range 3 {
		f.remove(x, 1)
		before := norm
		norm = f.norm(x)
		if !(norm > least) {
			return false
		}
		if norm > 0.7*before { // too little has cancelled for rounding to matter
			vec.Scale(x, 1/norm)
			f.vectors = append(f.vectors, x)
			return true
		}
	}
	return false
}

// remove takes their parts along the frame from the k vectors in x.
func (f *frame) remove(x []float64, k int) {
	if len(f.vectors) == 0 {
		return
	}
	column := make([]float64, len(x)/k)
	for j := range k {
		vec.Column(column, x, k, j)
		c := f.coordinates(column)
		vec.Scale(c, -1)
		combine(column, c, f.vectors)
		vec.SetColumn(x, column, k, j)
	}
}

// combine adds a linear combination of the vectors to dst.
func combine(dst, factors []float64, vectors [][]float64) {
	par.For(len(dst), 1<<11, func(from, to int) {
		for p, v := range vectors {
			vec.Axpy(dst[from:to], factors[p], v[from:to])
		}
	})
}

// random returns a vector whose component in any direction is of order 1.
func (f *frame) random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	for i, w := range f.inner.Weights() {
		x[i] /= math.Sqrt(w)
	}
	return x
}

// pack returns the vectors as a signal.
func pack(degree int, vectors [][]float64) *chain.Signal {
	s := &chain.Signal{Degree: degree, Width: len(vectors)}
	for j, v := range vectors {
		if j == 0 {
			s.Values = make([]float64, len(v)*len(vectors))
		}
		vec.SetColumn(s.Values, v, s.Width, j)
	}
	return s
}
