package cholesky

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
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

// Cells of any dimension, zero included, stay together and change no solution.
func TestCells(t *testing.T) {
	a := grid(40)
	rng := rand.New(rand.NewPCG(1, 2))
	var dims []int
	for left := a.Cols; left > 0; left -= dims[len(dims)-1] {
		dims = append(dims, min(rng.IntN(6), left))
	}
	cells, err := backend.NewLayout(dims)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := Analyze(t.Context(), a, cells, MaxWork)
	if err != nil {
		t.Fatal(err)
	}
	for j := 1; j < a.Cols; j++ {
		if cells.Cell(j) == cells.Cell(j-1) && plan.at[j] != plan.at[j-1]+1 {
			t.Fatalf("columns %d and %d of one cell lie apart", j-1, j)
		}
	}
	solvesOnes(t, plan, a)
}

// A dense matrix has panels tall enough for cores to share.
func TestSameAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const n = 600
	var terms []spmat.Triplet
	for q := range int32(n * n) {
		terms = append(terms, spmat.Triplet{Row: q / n, Col: q % n, Value: math.Exp(-math.Abs(float64(q/n-q%n)) / 10)})
	}
	a := spmat.FromTriplets(n, n, terms)
	plan, err := Analyze(t.Context(), a, backend.Layout{}, MaxWork)
	if err != nil {
		t.Fatal(err)
	}
	runtime.GOMAXPROCS(1)
	alone := solvesOnes(t, plan, a)
	runtime.GOMAXPROCS(4)
	if !slices.Equal(alone, solvesOnes(t, plan, a)) {
		t.Error("solutions differ")
	}
}

// solvesOnes checks and returns the solution for the row sums of a.
func solvesOnes(t *testing.T, plan *Plan, a *backend.Matrix) []float64 {
	t.Helper()
	f, err := plan.Factor(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	ones, x := slices.Repeat([]float64{1}, a.Cols), make([]float64, a.Cols)
	spmat.Mul(x, a, ones, 1)
	f.Solve(x, x, 1)
	if !floats.EqualApprox(x, ones, 1e-10) {
		t.Errorf("error %g", floats.Distance(x, ones, 2))
	}
	return x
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

// Where the pattern is full, nothing is left out.
func TestApproximateInverseOfBlocksIsExact(t *testing.T) {
	block := []float64{4, 1.9, -1, 1.9, 1, -0.5, -1, -0.5, 3}
	var terms []spmat.Triplet
	for n := range int32(2 * len(block)) {
		terms = append(terms, spmat.Triplet{Row: n / 3, Col: n/9*3 + n%3, Value: block[n%9]})
	}
	a, want := spmat.FromTriplets(6, 6, terms), []float64{1, 2, 3, 4, 5, 6}
	b, got := make([]float64, 6), make([]float64, 6)
	spmat.Mul(b, a, want, 1)
	if err := ApproximateInverse(a)(got, b); err != nil || !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("got %v and error %v, want %v", got, err, want)
	}
}
