package lsq

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func prepare(ctx context.Context, d *backend.Matrix, g Metric) (*Projector, error) {
	return Prepare(ctx, Problem{Matrix: d, Metric: g})
}

func noise(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// weights returns an inner product whose weights span the given number of decades.
func weights(rng *rand.Rand, n int, decades float64) *chain.InnerProduct {
	w := make([]float64, n)
	for i := range w {
		w[i] = math.Pow(10, decades*(rng.Float64()-0.5))
	}
	return must(chain.Diagonal(w))
}

// banded returns an inner product that couples each coordinate to the next.
func banded(rng *rand.Rand, n int) *chain.InnerProduct {
	var terms []spmat.Triplet
	for i := range int32(n) {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: 2 + rng.Float64()})
		if v := rng.Float64() - 0.3; i > 0 {
			terms = append(terms, spmat.Triplet{Row: i, Col: i - 1, Value: v}, spmat.Triplet{Row: i - 1, Col: i, Value: v})
		}
	}
	return must(chain.Gram(spmat.FromTriplets(n, n, terms)))
}

// denseProjection is d (dᵀGd)⁺ dᵀG x.
func denseProjection(d *backend.Matrix, g Metric, x []float64, k int) []float64 {
	gd := spmat.Dense(d)
	if g.Inverse && g.Inner != nil {
		_ = gd.Solve(spmat.Dense(g.Inner.Matrix()), spmat.Dense(d))
	} else if g.Inner != nil {
		gd.Mul(g.Inner.Matrix(), spmat.Dense(d))
	}
	var normal, rhs, c, projection mat.Dense
	normal.Mul(gd.T(), d)
	rhs.Mul(gd.T(), mat.NewDense(d.Rows, k, x))
	var svd mat.SVD
	svd.Factorize(&normal, mat.SVDFull)
	svd.SolveTo(&c, &rhs, svd.Rank(1e-12))
	projection.Mul(d, &c)
	return projection.RawMatrix().Data
}

func TestAgreesWithDenseFormula(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		rows, cols, k := 1+rng.IntN(30), 1+rng.IntN(30), 1+rng.IntN(3)
		terms := []spmat.Triplet{{Value: 0.5}}
		for range rng.IntN(3 * cols) {
			terms = append(terms, spmat.Triplet{Row: rng.Int32N(int32(rows)), Col: rng.Int32N(int32(cols)), Value: float64(rng.IntN(2)*2 - 1)})
		}
		d := spmat.FromTriplets(rows, cols, terms)
		g := Metric{[]*chain.InnerProduct{nil, weights(rng, rows, 2), banded(rng, rows)}[seed%3], seed%2 == 0}
		x := noise(rng, rows*k)
		want := denseProjection(d, g, x, k)
		for _, scale := range [][2]float64{{1, 1}, {1e8, 1e-8}, {1e-8, 1e8}, {1e-200, 1e-200}, {1e200, 1e200}} {
			scaled, sx := spmat.Scaled(d, nil, slices.Repeat(scale[:1], cols)), slices.Clone(x)
			floats.Scale(scale[1], sx)
			res := must(must(prepare(t.Context(), scaled, g)).Project(t.Context(), sx, k, 1e-13))
			back := make([]float64, len(x))
			spmat.Mul(back, scaled, res.Coefficients, k)
			for _, got := range [][]float64{res.Projection, back} {
				floats.Scale(1/scale[1], got)
				if !floats.EqualApprox(got, want, 1e-9) {
					t.Fatalf("seed %d, scales %v: got %v, want %v", seed, scale, got, want)
				}
			}
		}
	}
}

// Projecting a slope on the constants sums half a million terms of each sign.
func TestLongColumn(t *testing.T) {
	const n = 1_000_000
	d := &backend.Matrix{Rows: n, Cols: 1, Start: []int32{0, n}, Index: spmat.Range(n), Value: slices.Repeat([]float64{1}, n)}
	res, err := must(prepare(t.Context(), d, Metric{})).Project(t.Context(), floats.Span(make([]float64, n), -0.9, 1.1), 1, 0)
	if err != nil || math.Abs(res.Coefficients[0]-0.1) > 1e-14 {
		t.Errorf("got the mean %v and error %v, want 0.1", res.Coefficients, err)
	}
}

func TestEmpty(t *testing.T) {
	for _, shape := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {3, 2}} {
		p := must(prepare(t.Context(), spmat.Zero(shape[0], shape[1]), Metric{}))
		res := must(p.Project(t.Context(), slices.Repeat([]float64{1}, 2*shape[0]), 2, 1e-12))
		if !slices.Equal(res.Projection, make([]float64, 2*shape[0])) || !slices.Equal(res.Coefficients, make([]float64, 2*shape[1])) {
			t.Errorf("shape %v: got %+v, want zeros", shape, res)
		}
	}
}

func TestRefusals(t *testing.T) {
	d := spmat.Diagonal([]float64{1, 2})
	if _, err := prepare(t.Context(), d, Metric{Inner: must(chain.Diagonal([]float64{1}))}); err == nil {
		t.Error("took an inner product of the wrong size")
	}
	p := must(prepare(t.Context(), d, Metric{}))
	for _, x := range [][]float64{{1}, {1, math.NaN()}, {math.Inf(-1), 0}} {
		if _, err := p.Project(t.Context(), x, 1, 1e-12); err == nil {
			t.Errorf("projected %v", x)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.Project(ctx, []float64{1, 2}, 1, 1e-12); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}
