package krylov_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/testutil/trial"
)

var methods = map[string]func(ctx context.Context, a, m krylov.Map, x, r []float64, target float64, limit int) (int, error){
	"CG": krylov.CG, "GCR": krylov.GCR,
}

// withSpectrum returns a symmetric matrix with the given eigenvalues. Its
// eigenvectors depend on the seed alone.
func withSpectrum(seed uint64, values []float64) *mat.Dense {
	n := len(values)
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(mat.NewDense(n, n, trial.Noise(rand.New(rand.NewPCG(seed, 0)), n*n)))
	qr.QTo(&q)
	return trial.Mul(&q, mat.NewDiagDense(n, values), q.T())
}

func mapOf(a mat.Matrix) krylov.Map {
	return func(dst, x []float64) error {
		mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
		return nil
	}
}

func image(a mat.Matrix, x []float64) []float64 {
	return trial.Mul(a, mat.NewDense(len(x), 1, x)).RawMatrix().Data
}

func identity(dst, x []float64) error {
	copy(dst, x)
	return nil
}

func TestAgreesWithDenseSolution(t *testing.T) {
	for name, solve := range methods {
		for seed := range uint64(20) {
			rng := rand.New(rand.NewPCG(seed, 1))
			n := 2 + rng.IntN(80)
			a, b := withSpectrum(seed, floats.LogSpan(make([]float64, n), 0.01, 1)), trial.Noise(rng, n)
			var want mat.Dense
			if err := want.Solve(a, mat.NewDense(n, 1, b)); err != nil {
				t.Fatal(err)
			}
			varying := func(dst, r []float64) error { // no linear map
				floats.ScaleTo(dst, 1+rng.Float64(), r)
				return nil
			}
			x, r := make([]float64, n), slices.Clone(b)
			if _, err := solve(t.Context(), mapOf(a), varying, x, r, 1e-12, 1000); err != nil {
				t.Fatalf("%s, seed %d: %v", name, seed, err)
			}
			trial.Same(t, name, mat.NewDense(n, 1, x), &want)
		}
	}
}

// A Krylov method ends after a step for each distinct eigenvalue that is not zero.
func TestFiniteTermination(t *testing.T) {
	a := withSpectrum(1, slices.Repeat([]float64{0, 0.1, 0.5, 1}, 10))
	b := image(a, trial.Noise(rand.New(rand.NewPCG(1, 1)), 40))
	for name, solve := range methods {
		x := make([]float64, len(b))
		steps, err := solve(t.Context(), mapOf(a), identity, x, slices.Clone(b), 1e-12, 100)
		if err != nil || steps != 3 || !floats.EqualApprox(image(a, x), b, 1e-11) {
			t.Errorf("%s: %d steps and error %v, want a solution in 3", name, steps, err)
		}
	}
}

// GCR recovers the directions that a shifted factor hardly sees, and the
// residual that it keeps is the true one.
func TestGCRUndoesShift(t *testing.T) {
	values := append([]float64{0, 0, 1e-11, 3e-11, 1e-10}, floats.Span(make([]float64, 30), 0.1, 1)...)
	inverses := make([]float64, len(values))
	for i, v := range values {
		inverses[i] = 1 / (v + 1e-8)
	}
	a, m := withSpectrum(1, values), withSpectrum(1, inverses)
	b := image(a, trial.Noise(rand.New(rand.NewPCG(1, 1)), len(values)))
	x := make([]float64, len(b))
	steps, err := krylov.GCR(t.Context(), mapOf(a), mapOf(m), x, slices.Clone(b), 1e-14, 100)
	residual := floats.Distance(image(a, x), b, 2)
	if err != nil || steps > 10 || residual > 1e-13 {
		t.Errorf("residual %g after %d steps, with error %v", residual, steps, err)
	}
}

func TestFailures(t *testing.T) {
	run := func(ctx context.Context, name string, values []float64, limit int) error {
		r := trial.Noise(rand.New(rand.NewPCG(1, 1)), len(values))
		_, err := methods[name](ctx, mapOf(withSpectrum(1, values)), identity, make([]float64, len(r)), r, 1e-12, limit)
		return err
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	definite := floats.Span(make([]float64, 20), 0.1, 1)
	for _, tc := range [][2]error{
		{run(t.Context(), "CG", definite, 2), krylov.ErrSlow},
		{run(t.Context(), "GCR", definite, 2), krylov.ErrSlow},
		{run(cancelled, "CG", definite, 50), context.Canceled},
		{run(t.Context(), "CG", []float64{1, -1, 0.5}, 50), krylov.ErrCurvature},
		{run(t.Context(), "GCR", []float64{1, math.NaN()}, 50), krylov.ErrBreakdown},
	} {
		if !errors.Is(tc[0], tc[1]) {
			t.Errorf("got %v, want %v", tc[0], tc[1])
		}
	}
}
