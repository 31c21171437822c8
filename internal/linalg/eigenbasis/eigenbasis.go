// Package eigenbasis finds the Hodge basis of a complex or of a subcomplex by
// dense singular value decompositions.
package eigenbasis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
)

// MaxSize is the most coordinates that a degree may have.
const MaxSize = 6000

// negligible is the share of a Frobenius norm up to which a singular value is zero.
const negligible = 0x1p-42

// wideSpread is the ratio of weights beyond which ranks are found without them.
const wideSpread = 1e6

// A Degree is an orthonormal basis of one degree.
type Degree struct {
	// Vectors has as columns first the boundaries, then the harmonic vectors,
	// and last one for each value of Singular.
	Vectors              Dense
	Boundaries, Harmonic int

	// The boundary of the ith of the last vectors is Singular[i] times the
	// ith vector of the degree below. The values fall.
	Singular []float64
}

// Fits returns an error if c has a degree beyond MaxSize.
func Fits(c *chain.Complex) error {
	for n := range c.Dim() + 1 {
		if c.Size(n) > MaxSize {
			return fmt.Errorf("degree %d has %d coordinates, but dense decompositions take at most %d", n, c.Size(n), MaxSize)
		}
	}
	return nil
}

// New returns the Hodge basis of the kernel of a chain map of full row rank, or
// of all of c if the map is nil. Noise is the relative error in that map.
func New(ctx context.Context, b backend.Backend, c *chain.Complex, kernelOf []*backend.Matrix, noise float64) ([]Degree, error) {
	if err := Fits(c); err != nil {
		return nil, err
	}
	job := job{Algebra: Algebra{Backend: b}, c: c, kernelOf: kernelOf, noise: noise}
	var ranks []int
	if spread(c) > wideSpread {
		// Ranks do not depend on the weights, which can hide them in rounding.
		for _, d := range job.run(ctx, func(int) *chain.InnerProduct { return nil }, nil) {
			ranks = append(ranks, len(d.Singular))
		}
	}
	degrees := job.run(ctx, c.Inner, ranks)
	return degrees, cmp.Or(job.Err, ctx.Err())
}

// spread returns the largest ratio of two weights of one degree.
func spread(c *chain.Complex) (ratio float64) {
	for n := range c.Dim() + 1 {
		w := c.Inner(n).Weights()
		if len(w) > 0 {
			ratio = max(ratio, slices.Max(w)/slices.Min(w))
		}
	}
	return ratio
}

type job struct {
	Algebra
	c        *chain.Complex
	kernelOf []*backend.Matrix
	noise    float64
}

// run climbs the degrees. It decomposes each boundary as a map into the cycles
// below, so that the parts of a degree are orthogonal by construction.
func (j *job) run(ctx context.Context, inner func(n int) *chain.InnerProduct, ranks []int) []Degree {
	degrees := make([]Degree, j.c.Dim()+1)
	var cycles, rest Dense // of the degree below
	for n := 0; n <= len(degrees); n++ {
		w := inner(n)
		whole := j.orthonormal(w, j.c.Size(n))
		image := j.MulSparse(ctx, j.c.Boundary(n), whole)
		var scale float64 // bounds the norm of the boundary
		for _, norm := range inner(n-1).Norms(image.Data, image.Cols) {
			scale = math.Hypot(scale, norm)
		}
		// within returns the vectors with the given coordinates in space.
		space, within := whole, func(x Dense) Dense { return j.expand(ctx, w, whole, x) }
		if n < len(j.kernelOf) && j.kernelOf[n].Rows > 0 {
			space = within(j.kernel(ctx, j.MulSparse(ctx, j.kernelOf[n], whole)))
			within = func(x Dense) Dense { return j.Mul(ctx, space, x) }
			image = j.MulSparse(ctx, j.c.Boundary(n), space)
		}

		u, s, v := j.svd(ctx, j.Mul(ctx, cycles.Weighted(inner(n-1)).T(), image))
		least := scale * max(negligible, j.noise)
		if n < len(ranks) {
			s = s[:min(ranks[n], len(s))]
		} else {
			s = slices.DeleteFunc(s, func(v float64) bool { return v <= least })
		}
		if n > 0 {
			below := &degrees[n-1]
			below.Boundaries, below.Harmonic = len(s), cycles.Cols-len(s)
			if len(s) > 0 {
				cycles = j.Mul(ctx, cycles, u)
			}
			below.Vectors = Beside(cycles, rest)
		}
		if len(s) > 0 {
			space = within(v)
		}
		rest, cycles = space.Columns(0, len(s)), space.Columns(len(s), space.Cols)
		if n < len(degrees) {
			degrees[n].Singular = s
		}
	}
	return degrees
}

// expand returns the product of x with the orthonormal basis of w.
func (j *job) expand(ctx context.Context, w *chain.InnerProduct, basis, x Dense) Dense {
	if !w.IsDiagonal() {
		return j.Mul(ctx, basis, x)
	}
	for i := range x.Rows {
		floats.Scale(basis.Row(i)[i], x.Row(i))
	}
	return x
}

// kernel returns an orthonormal basis of the kernel of m, whose rows are
// independent and which it overwrites.
func (j *job) kernel(ctx context.Context, m Dense) Dense {
	for i := range m.Rows {
		floats.Scale(1/floats.Norm(m.Row(i), 2), m.Row(i))
	}
	if m.Rows >= m.Cols {
		return Zeros(m.Cols, 0)
	}
	_, _, v := j.svd(ctx, m)
	return v.Columns(m.Rows, m.Cols)
}
