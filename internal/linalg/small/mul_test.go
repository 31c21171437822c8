package small

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestMulMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func(rows, cols int) *mat.Dense {
		m := mat.NewDense(rows, cols, nil)
		m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
		return m
	}
	sizes := []int{1, 2, 3, 4, 5, 13}
	for _, rows := range sizes {
		for _, inner := range sizes {
			for _, cols := range sizes {
				a, b := draw(rows, inner), draw(inner, cols)
				var want mat.Dense
				want.Mul(a, b)
				got := slices.Repeat([]float64{math.NaN()}, rows*cols)
				Mul(got, a.RawMatrix().Data, b.RawMatrix().Data, rows, inner, cols)
				if !floats.EqualApprox(got, want.RawMatrix().Data, 1e-13) {
					t.Errorf("%d×%d times %d×%d is %v, want %v", rows, inner, inner, cols, got, want.RawMatrix().Data)
				}
			}
		}
	}
}
