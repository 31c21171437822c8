// Package trial gives property tests their random complexes and dense checks.
package trial

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/sheaf"
)

// Must returns v, and panics if there is an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Noise returns n values of the standard normal distribution.
func Noise(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Complex returns a small random complex of dimension 1 to 4. Every fourth is a
// sheaf, and each degree has the standard, a diagonal or a dense inner product.
func Complex(rng *rand.Rand) *chain.Complex {
	ctx := context.Background()
	facets := [][]int{rng.Perm(8)[:2+rng.IntN(4)]}
	for range rng.IntN(12) {
		facets = append(facets, rng.Perm(8)[:1+rng.IntN(3)])
	}
	c := Must(simplicial.New(ctx, facets))
	if rng.IntN(4) == 0 {
		c = Must(sheaf.Flat(ctx, c, 2, rng.Uint64())).Complex()
	}
	for n := range c.Dim() + 1 {
		size := c.Size(n)
		switch rng.IntN(3) {
		case 1:
			w := Noise(rng, size)
			for i := range w {
				w[i] = math.Exp(w[i])
			}
			c = Must(c.WithInner(n, Must(chain.Diagonal(w))))
		case 2:
			var w mat.SymDense
			w.SymOuterK(1/float64(size), mat.NewDense(size, 3*size+2, Noise(rng, size*(3*size+2))))
			c = Must(c.WithInner(n, Must(chain.Gram(&w))))
		}
	}
	return c
}

// Mul returns the product of the factors, none of which may be empty.
func Mul(factors ...mat.Matrix) *mat.Dense {
	p := mat.DenseCopyOf(factors[0])
	for _, f := range factors[1:] {
		var next mat.Dense
		next.Mul(p, mat.DenseCopyOf(f))
		p = &next
	}
	return p
}

// Identity returns the identity matrix.
func Identity(n int) mat.Matrix { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

// Gram returns the matrix of the inner product of degree n.
func Gram(c *chain.Complex, n int) mat.Matrix {
	if w := c.Inner(n); w != nil {
		return w.Matrix()
	}
	return Identity(c.Size(n))
}

// Same fails the test unless the matrices agree to 1e-8.
func Same(t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-8) {
		t.Errorf("%s: got\n%.4g\nwant\n%.4g", what, mat.Formatted(got, mat.Excerpt(3)), mat.Formatted(want, mat.Excerpt(3)))
	}
}
