package codec_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse/codec"
)

// conserved returns, as columns, a basis of the functionals y for which yᵀs is kept, or nil.
func conserved(t testing.TB, c *chain.Complex, degree int, keep codec.Keep) *mat.Dense {
	n := c.Size(degree)
	allowed := mat.NewDense(n, n+c.Size(degree-1)+c.Size(degree+1), nil) // spans the errors, padded with zeros
	switch keep {
	case codec.Nothing:
		return nil
	case codec.Cocycles:
		c.Boundary(degree + 1).DoNonZero(allowed.Set)
	case codec.Balance:
		spmat.Transpose(c.Primal().Boundary(c.PrimalDegree(degree))).DoNonZero(allowed.Set)
	case codec.Cycles:
		spmat.Transpose(c.Boundary(degree)).DoNonZero(allowed.Set)
		if w := c.Inner(degree); w != nil {
			if err := allowed.Solve(spmat.Dense(w.Matrix()), mat.DenseCopyOf(allowed)); err != nil {
				t.Fatal(err)
			}
		}
	}
	var svd mat.SVD
	var u mat.Dense
	svd.Factorize(allowed, mat.SVDThinU)
	svd.UTo(&u)
	from, to := svd.Rank(1e-9), n
	if keep == codec.Balance {
		from, to = 0, from
	}
	if from == to {
		return nil
	}
	return mat.DenseCopyOf(u.Slice(0, n, from, to))
}

// keptChange returns a lower bound, close to the truth, on the least K for which
// the error is within K of one that changes no conserved functional. By duality
// that K is the largest yᵀe/‖y‖₁, which iteratively reweighted least squares finds.
func keptChange(basis *mat.Dense, e []float64) (change float64) {
	if basis == nil {
		return 0
	}
	n, k := basis.Dims()
	var target, x, y mat.VecDense
	target.MulVec(basis.T(), mat.NewVecDense(n, e))
	weighted, gram := mat.DenseCopyOf(basis), mat.NewDense(k, k, nil)
	for range 12 {
		gram.Mul(basis.T(), weighted)
		if x.SolveVec(gram, &target) != nil || mat.Norm(&x, 1) == 0 {
			break
		}
		y.MulVec(basis, &x)
		change = max(change, math.Abs(floats.Dot(y.RawVector().Data, e))/mat.Norm(&y, 1))
		largest := mat.Norm(&y, math.Inf(1))
		weighted.Apply(func(i, _ int, v float64) float64 { return v / (1e-4 + math.Abs(y.AtVec(i))/largest) }, basis)
	}
	return change
}

func TestTheOracleSeesALeak(t *testing.T) {
	c := family(t, "torus", 30, 1)
	e := make([]float64, c.Size(1))
	rows, signs := c.Boundary(2).Column(0)
	for p, i := range rows {
		e[i] = signs[p]
	}
	basis := conserved(t, c, 1, codec.Cocycles)
	if change := keptChange(basis, e); change > 1e-12 {
		t.Errorf("a boundary changes the cocycles by %g", change)
	}
	// A vertex has six edges, so one that is off by 6 needs at least 1 on each.
	e[rows[0]] += 6
	if change := keptChange(basis, e); change < 0.99 || change > 6 {
		t.Errorf("a leak of 6 is measured as %g", change)
	}
}
