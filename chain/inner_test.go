package chain_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// tridiagonal has 1 on its diagonal and the given value beside it, in blocks of
// the given size. Its eigenvalues are 1 + 2·beside·cos(πj/(block+1)).
func tridiagonal(n, block int, beside float64) *backend.Matrix {
	var terms []spmat.Triplet
	for i := range int32(n) {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: 1})
		if int(i)%block > 0 {
			terms = append(terms, spmat.Triplet{Row: i, Col: i - 1, Value: beside}, spmat.Triplet{Row: i - 1, Col: i, Value: beside})
		}
	}
	return spmat.FromTriplets(n, n, terms)
}

func TestInnerProductOperations(t *testing.T) {
	const k = 2
	rng := rand.New(rand.NewPCG(1, 2))
	for _, tc := range []struct {
		n, block int
		beside   float64
		exact    bool
	}{
		{5, 1, 0, true}, {30, 3, 0.4, true}, {70, 70, -0.5, true},
		{2000, 2000, 0.25, false}, // like a mass matrix
		{2000, 2000, -0.5, false}, // like a stiffness matrix
	} {
		scales, x := make([]float64, tc.n), make([]float64, tc.n*k)
		for i := range scales {
			scales[i] = math.Exp(rng.NormFloat64())
			x[i*k], x[i*k+1] = rng.NormFloat64(), rng.NormFloat64()
		}
		order := spmat.Range(tc.n)
		rng.Shuffle(tc.n, func(i, j int) { order[i], order[j] = order[j], order[i] })
		m := spmat.Scaled(spmat.Select(tridiagonal(tc.n, tc.block, tc.beside), order, order), scales, scales)
		whole, err := chain.Gram(m)
		if err != nil {
			t.Fatal(err)
		}
		reversed := spmat.Range(tc.n)
		slices.Reverse(reversed)
		w := whole.Restrict(reversed)
		m = spmat.Select(m, reversed, reversed)
		inverse, exact := w.Inverse()
		if w.Size() != tc.n || w.IsDiagonal() != (tc.block == 1) || exact != tc.exact || w.Weights()[1] != m.At(1, 1) ||
			!floats.EqualApprox(w.Matrix().Value, m.Value, 1e-15) {
			t.Fatalf("%+v: size %d, diagonal %t, exact %t", tc, w.Size(), w.IsDiagonal(), exact)
		}

		want, got := make([]float64, len(x)), slices.Clone(x)
		spmat.Mul(want, m, x, k)
		if w.Mul(got, got, k); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%+v: wrong product", tc)
		}
		if err := w.Solve(t.Context(), got, got, k); err != nil || !floats.EqualApprox(got, x, 1e-15*float64(tc.n*tc.n+100)) {
			t.Errorf("%+v: wrong solution, error %v", tc, err)
		}
		if spmat.Mul(got, inverse, want, k); exact != floats.EqualApprox(got, x, 1e-10) {
			t.Errorf("%+v: wrong inverse", tc)
		}
		norm := math.Sqrt(mat.Dot(mat.NewDense(tc.n, k, x).ColView(1), mat.NewDense(tc.n, k, want).ColView(1)))
		for _, scale := range []float64{1, 1e200, 1e-200} {
			if got := w.Norms(floats.ScaleTo(got, scale, x), k)[1]; math.Abs(got/scale/norm-1) > 1e-12 {
				t.Errorf("%+v: norm %g, want %g", tc, got, norm*scale)
			}
		}
	}
}

func TestStandardInnerProduct(t *testing.T) {
	var w *chain.InnerProduct
	x, product, solution := []float64{3e200, 0, 4e200, 0}, make([]float64, 4), make([]float64, 4)
	w.Mul(product, x, 2)
	if err := w.Solve(t.Context(), solution, x, 2); err != nil || !slices.Equal(product, x) || !slices.Equal(solution, x) {
		t.Errorf("product %v, solution %v, error %v", product, solution, err)
	}
	if norms := w.Norms(x, 2); !floats.EqualApprox(norms, []float64{5e200, 0}, 1e-15) {
		t.Errorf("norms %v", norms)
	}
	if m, exact := w.Inverse(); m != nil || !exact || w.Size() != 0 || w.Weights() != nil || !w.IsDiagonal() || w.Matrix() != nil || w.Restrict([]int32{1}) != nil {
		t.Error("nil is not the standard inner product")
	}
}

func TestInnerProductRefusals(t *testing.T) {
	for _, v := range []float64{0, -1, math.NaN(), math.Inf(1), 5e-324} {
		if _, err := chain.Diagonal([]float64{1, v}); err == nil || !strings.Contains(err.Error(), "weight 1") {
			t.Errorf("weight %v: %v", v, err)
		}
	}
	from := func(n int, data ...float64) *backend.Matrix {
		m, _ := spmat.From(mat.NewDense(n, len(data)/n, data))
		return m
	}
	critical := 0.5 / math.Cos(math.Pi/3001)
	for name, tc := range map[string]struct {
		m    *backend.Matrix
		want string
	}{
		"oblong":           {from(1, 1, 1), "not square"},
		"asymmetric":       {from(2, 1, 0.1, 0, 1), "not symmetric"},
		"hollow":           {from(2, 1, 1, 1, 0), "diagonal entry 1"},
		"indefinite":       {from(2, 1, 2, 2, 1), "not positive definite"},
		"singular":         {from(3, 0.3, -0.1, -0.2, -0.1, 0.8, -0.7, -0.2, -0.7, 0.9), "not positive definite"},
		"large indefinite": {tridiagonal(3000, 3000, 0.6), "not positive definite"},
		"barely so":        {tridiagonal(3000, 3000, critical+1e-10), "not positive definite"},
	} {
		for _, scale := range []float64{1, 1e-200, 1e200} {
			_, err := chain.Gram(spmat.Scaled(tc.m, nil, slices.Repeat([]float64{scale}, tc.m.Cols)))
			if err == nil || !strings.Contains(err.Error(), tc.want) {
				t.Errorf("%s times %g: got %v, want %q", name, scale, err, tc.want)
			}
		}
	}
	for _, scale := range []float64{1, 1e-200, 1e200} {
		if _, err := chain.Gram(spmat.Scaled(tridiagonal(3000, 3000, critical-1e-10), nil, slices.Repeat([]float64{scale}, 3000))); err != nil {
			t.Errorf("barely definite, times %g: %v", scale, err)
		}
	}
}

func BenchmarkGram(b *testing.B) {
	for name, block := range map[string]int{"mass": 1_000_000, "stalks": 3} {
		b.Run(name, func(b *testing.B) {
			m := tridiagonal(1_000_000, block, 0.3)
			for b.Loop() {
				w, err := chain.Gram(m)
				if err != nil {
					b.Fatal(err)
				}
				w.Inverse()
			}
		})
	}
}
