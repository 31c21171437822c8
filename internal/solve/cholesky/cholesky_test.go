package cholesky

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Products dᵀd of any rank and density, some with a hub, against dense ranks.
func TestSolvesConsistentSystems(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		rows, n, k := 1+rng.Int32N(400), 1+rng.Int32N(200), 1+rng.IntN(6)
		var terms []spmat.Triplet
		for i := range rows {
			for range rng.IntN(2 + int(seed%4)) {
				terms = append(terms, spmat.Triplet{Row: i, Col: rng.Int32N(n), Value: float64(rng.IntN(2)*2 - 1)})
			}
			if seed%3 == 0 {
				terms = append(terms, spmat.Triplet{Row: i, Value: 1})
			}
		}
		d := spmat.FromTriplets(int(rows), int(n), terms)
		a := spmat.Product(spmat.Transpose(d), d)
		f, err := New(t.Context(), a, MaxWork, 1e-9)
		if err != nil {
			t.Fatal(err)
		}
		var svd mat.SVD
		svd.Factorize(spmat.Dense(d), mat.SVDNone)
		if want := a.Cols - svd.Rank(1e-10); len(f.Lifted) != want {
			t.Errorf("seed %d: lifted %d pivots, want %d", seed, len(f.Lifted), want)
		}
		x, b, got := make([]float64, a.Cols*k), make([]float64, a.Cols*k), make([]float64, a.Cols*k)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		spmat.Mul(b, a, x, k)
		f.Solve(x, b, k)
		if spmat.Mul(got, a, x, k); !floats.EqualApprox(got, b, 1e-8) {
			t.Errorf("seed %d: residual %g", seed, floats.Distance(got, b, 2))
		}
	}
}

// grid returns the five-point Laplacian.
func grid(side int32) *backend.Matrix {
	var terms []spmat.Triplet
	for i := range side * side {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: 4})
		for _, j := range []int32{i - min(i%side, 1), i - side} {
			if 0 <= j && j < i {
				terms = append(terms, spmat.Triplet{Row: i, Col: j, Value: -1}, spmat.Triplet{Row: j, Col: i, Value: -1})
			}
		}
	}
	return spmat.FromTriplets(int(side*side), int(side*side), terms)
}

// Nested dissection takes about 10·side³ multiplications, and a band side⁴/2.
func TestOrderLimitsFill(t *testing.T) {
	const side = 150
	if _, err := Analyze(t.Context(), grid(side), backend.Layout{}, 15*side*side*side); err != nil {
		t.Error(err)
	}
	if _, err := Analyze(t.Context(), grid(side), backend.Layout{}, side*side*side); !errors.Is(err, backend.ErrCostly) {
		t.Errorf("got %v, want ErrCostly", err)
	}
}

func BenchmarkGrid(b *testing.B) {
	a := grid(500)
	for b.Loop() {
		if _, err := New(b.Context(), a, MaxWork, 0); err != nil {
			b.Fatal(err)
		}
	}
}
