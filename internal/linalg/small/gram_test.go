package small

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestGramAndQuadraticMatchGonum(t *testing.T) {
	for n := 1; n <= 5; n++ {
		a := mat.NewDense(7, n, nil)
		a.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(i*i + 3*j)) }, a)
		var want mat.Dense
		want.Mul(a.T(), a)
		got := slices.Repeat([]float64{math.NaN()}, n*n)
		if Gram(got, a.RawMatrix().Data, n); !mat.EqualApprox(mat.NewDense(n, n, got), &want, 1e-14) {
			t.Errorf("Gram of %d columns is %v, want %v", n, got, want.RawMatrix().Data)
		}
		square := a.Slice(1, n+1, 0, n).(*mat.Dense)
		y := square.ColView(0)
		if got, want := Quadratic(square.RawMatrix().Data, square.RawMatrix().Data, n, n), mat.Inner(y, square, y); math.Abs(got-want) > 1e-14 {
			t.Errorf("Quadratic of size %d is %v, want %v", n, got, want)
		}
	}
}
