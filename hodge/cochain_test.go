package hodge_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// weightedLeastSquares returns the p of least norm in the inner product v among
// those for which ap is nearest to x in the inner product w.
func weightedLeastSquares(a, v, w mat.Matrix, x *chain.Signal) *mat.Dense {
	root := func(m mat.Matrix) *mat.TriDense {
		dense := mat.DenseCopyOf(m)
		var factor mat.Cholesky
		factor.Factorize(mat.NewSymDense(dense.RawMatrix().Rows, dense.RawMatrix().Data))
		var u mat.TriDense
		factor.UTo(&u)
		return &u
	}
	var back, p mat.Dense
	_ = back.Inverse(root(v))
	var svd mat.SVD
	svd.Factorize(trial.Mul(root(w), a, &back), mat.SVDThin)
	svd.SolveTo(&p, trial.Mul(root(w), x), svd.Rank(1e-10))
	return trial.Mul(&back, &p)
}

func TestPartsAndPotentialsAreThoseOfWeightedLeastSquares(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		c := trial.Complex(rng)
		n := rng.IntN(c.Dim() + 1)
		x := &chain.Signal{Degree: n, Width: 2, Values: trial.Noise(rng, 2*c.Size(n))}
		adjoint := func(m mat.Matrix, from int) mat.Matrix {
			var a mat.Dense
			_ = a.Solve(trial.Gram(c, n), trial.Mul(m, trial.Gram(c, from)))
			return &a
		}
		check := func(what string, on *chain.Complex, part hodge.Component, a mat.Matrix, from int) {
			want := weightedLeastSquares(a, trial.Gram(c, from), trial.Gram(c, n), x)
			got := trial.Must(hodge.LeastPotential(t.Context(), on, part, hodge.Options{}))
			if got.Degree != from || part.Degree != n || !mat.EqualApprox(got, want, 1e-8) || !mat.EqualApprox(part, trial.Mul(a, want), 1e-8) {
				t.Errorf("seed %d: the %s of degree %d, or its potential, is wrong", seed, what, n)
			}
		}
		chains := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{}))
		cochains := trial.Must(hodge.DecomposeCochain(t.Context(), c, x, hodge.Options{}))
		if n > 0 {
			check("gradient of a chain", c, chains.Gradient, adjoint(c.Boundary(n).T(), n-1), n-1)
			check("gradient of a cochain", c.Dual(), cochains.Gradient, c.Boundary(n).T(), n-1)
		}
		if n < c.Dim() {
			check("curl of a chain", c, chains.Curl, c.Boundary(n+1), n+1)
			check("curl of a cochain", c.Dual(), cochains.Curl, adjoint(c.Boundary(n+1), n+1), n+1)
		}
	}
}
