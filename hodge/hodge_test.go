package hodge_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/sheaf"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// eachDegree runs fn on every degree of seeded random complexes.
func eachDegree(t *testing.T, fn func(t *testing.T, rng *rand.Rand, c *chain.Complex, n int)) {
	seeds := uint64(40)
	if testing.Short() {
		seeds = 10
	}
	for seed := range seeds {
		rng := seeded(seed)
		c := trial.Complex(rng)
		for n := range c.Dim() + 1 {
			t.Run(fmt.Sprintf("seed=%d/degree=%d", seed, n), func(t *testing.T) { fn(t, rng, c, n) })
		}
	}
}

func adjoint(c *chain.Complex, n int) *mat.Dense {
	var a mat.Dense
	if err := a.Solve(mat.DenseCopyOf(trial.Gram(c, n)), trial.Mul(c.Boundary(n).T(), trial.Gram(c, n-1))); err != nil {
		panic(err)
	}
	return &a
}

// laplacians returns the two parts and their sum, straight from the definition.
func laplacians(c *chain.Complex, n int) (down, up, full *mat.Dense) {
	size := c.Size(n)
	down, up, full = mat.NewDense(size, size, nil), mat.NewDense(size, size, nil), new(mat.Dense)
	if n > 0 {
		down = trial.Mul(adjoint(c, n), c.Boundary(n))
	}
	if n < c.Dim() {
		up = trial.Mul(c.Boundary(n+1), adjoint(c, n+1))
	}
	full.Add(down, up)
	return down, up, full
}

// eigenvalues uses the solver for matrices without symmetry, and also counts the zeros.
func eigenvalues(m mat.Matrix) (values []float64, zeros int) {
	var e mat.Eigen
	e.Factorize(m, mat.EigenNone)
	for _, v := range e.Values(nil) {
		if values = append(values, real(v)); real(v) < 1e-9 {
			zeros++
		}
	}
	slices.Sort(values)
	return values, zeros
}

func zero(t *testing.T, what string, got mat.Matrix) {
	t.Helper()
	rows, cols := got.Dims()
	trial.Same(t, what, got, mat.NewDense(rows, cols, nil))
}

func TestLaplacians(t *testing.T) {
	eachDegree(t, func(t *testing.T, rng *rand.Rand, c *chain.Complex, n int) {
		down, up, full := laplacians(c, n)
		for l, want := range map[*hodge.Laplacian]*mat.Dense{hodge.Down(c, n): down, hodge.Up(c, n): up, hodge.Full(c, n): full} {
			trial.Same(t, "matrix", trial.Must(l.Matrix()), want)
			x := mat.NewDense(l.Size(), 3, trial.Noise(rng, 3*l.Size()))
			image, data := trial.Mul(want, x), x.RawMatrix().Data
			if err := l.Apply(t.Context(), data, data, 3); err != nil {
				t.Fatal(err)
			}
			trial.Same(t, "product", x, image)
		}
	})
}

func TestDecomposition(t *testing.T) {
	backends := []backend.Backend{nil, csr.Backend{}, dense.Backend{}, block.Backend{}}
	eachDegree(t, func(t *testing.T, rng *rand.Rand, c *chain.Complex, n int) {
		x := &chain.Signal{Degree: n, Width: 2, Values: trial.Noise(rng, 2*c.Size(n))}
		d := trial.Must(hodge.Decompose(t.Context(), c, x, hodge.Options{Backend: backends[rng.IntN(len(backends))]}))
		_, _, full := laplacians(c, n)
		zero(t, "Δ of the harmonic part", trial.Mul(full, d.Harmonic))
		if n > 0 {
			trial.Same(t, "gradient", d.Gradient, trial.Mul(adjoint(c, n), d.Gradient.Potential))
		} else {
			zero(t, "gradient", d.Gradient)
		}
		if n < c.Dim() {
			trial.Same(t, "curl", d.Curl, trial.Mul(c.Boundary(n+1), d.Curl.Potential))
		} else {
			zero(t, "curl", d.Curl)
		}
		sum := mat.NewDense(c.Size(n), 2, nil)
		for _, part := range []hodge.Component{d.Gradient, d.Harmonic, d.Curl} {
			sum.Add(sum, part)
			squares := trial.Mul(part.T(), trial.Gram(c, n), part)
			want := []float64{math.Sqrt(squares.At(0, 0)), math.Sqrt(squares.At(1, 1))}
			if !floats.EqualApprox(part.Norms, want, 1e-12) || math.Abs(part.Norm-want[0]-want[1]) > 1e-12 || part.Residual > hodge.DefaultTolerance {
				t.Errorf("norms %v with sum %v and residual %g, want %v", part.Norms, part.Norm, part.Residual, want)
			}
		}
		trial.Same(t, "sum of the parts", sum, x)
	})
}

func TestHarmonic(t *testing.T) {
	eachDegree(t, func(t *testing.T, _ *rand.Rand, c *chain.Complex, n int) {
		_, _, full := laplacians(c, n)
		h := trial.Must(trial.Must(hodge.NewSolver(t.Context(), c, n, hodge.Options{})).Harmonic(t.Context()))
		if _, betti := eigenvalues(full); h.Width != betti {
			t.Fatalf("%d vectors, want %d", h.Width, betti)
		}
		if h.Width > 0 {
			zero(t, "Δ of the basis", trial.Mul(full, h))
			trial.Same(t, "inner products", trial.Mul(h.T(), trial.Gram(c, n), h), trial.Identity(h.Width))
		}
	})
}

func checkEigenvectors(t *testing.T, c *chain.Complex, l mat.Matrix, v *chain.Signal, values []float64) {
	t.Helper()
	trial.Same(t, "eigenvectors", trial.Mul(l, v), trial.Mul(v, mat.NewDiagDense(len(values), values)))
	trial.Same(t, "inner products", trial.Mul(v.T(), trial.Gram(c, v.Degree), v), trial.Identity(v.Width))
}

func TestLowest(t *testing.T) {
	eachDegree(t, func(t *testing.T, rng *rand.Rand, c *chain.Complex, n int) {
		down, up, full := laplacians(c, n)
		count := 1 + rng.IntN(6)
		for l, m := range map[*hodge.Laplacian]*mat.Dense{hodge.Down(c, n): down, hodge.Up(c, n): up, hodge.Full(c, n): full} {
			s := trial.Must(l.Lowest(t.Context(), count, hodge.Options{}))
			if want, _ := eigenvalues(m); !floats.EqualApprox(s.Values, want[:min(count, len(want))], 1e-9) {
				t.Fatalf("got %v, want the first %d of %v", s.Values, count, want)
			}
			checkEigenvectors(t, c, m, s.Vectors, s.Values)
		}
	})
}

// The eigenvalues of a grid are sums of those of a path, so most are repeated.
func TestLowestOfGrids(t *testing.T) {
	for _, dim := range []int{2, 3} {
		c := trial.Must(generate.New(t.Context(), map[int]string{2: "cubical", 3: "voxels"}[dim], 4096, generate.Options{Shuffle: true}))
		side := math.Round(math.Pow(float64(c.Size(0)), 1/float64(dim)))
		step := 2 - 2*math.Cos(math.Pi/side)
		want := slices.Concat([]float64{0}, slices.Repeat([]float64{step}, dim), []float64{2 * step})
		if s := trial.Must(hodge.Full(c, 0).Lowest(t.Context(), len(want), hodge.Options{})); !floats.EqualApprox(s.Values, want, 1e-12) {
			t.Errorf("dimension %d: got %v, want %v", dim, s.Values, want)
		}
	}
}

func TestBasis(t *testing.T) {
	eachDegree(t, func(t *testing.T, _ *rand.Rand, c *chain.Complex, n int) {
		b := trial.Must(hodge.NewBasis(t.Context(), nil, c))
		d := b.Degrees[n]
		_, _, full := laplacians(c, n)
		checkEigenvectors(t, c, full, d.Vectors, d.Values)
		if _, betti := eigenvalues(full); d.Harmonic != betti || d.Curl+d.Harmonic+d.Gradient != c.Size(n) || len(d.Pairs) != d.Gradient {
			t.Errorf("counts %d, %d, %d and %d pairs, with Betti number %d", d.Curl, d.Harmonic, d.Gradient, len(d.Pairs), betti)
		}
		if n == 0 {
			return
		}
		boundary := b.Complex.Boundary(n)
		trial.Same(t, "boundary", trial.Mul(c.Boundary(n), d.Vectors), trial.Mul(b.Degrees[n-1].Vectors, boundary))
		for _, p := range d.Pairs {
			if rows, _ := boundary.Column(int(p.Upper)); !slices.Equal(rows, []int32{p.Lower}) {
				t.Errorf("pair %v has the faces %v", p, rows)
			}
		}
	})
}

// rescaled multiplies the boundaries of c by a factor.
func rescaled(c *chain.Complex, factor float64) *chain.Complex {
	var boundaries []mat.Matrix
	for n := 1; n <= c.Dim(); n++ {
		boundaries = append(boundaries, spmat.Scaled(c.Boundary(n), nil, slices.Repeat([]float64{factor}, c.Size(n))))
	}
	return trial.Must(chain.New(boundaries...))
}

func TestScale(t *testing.T) {
	ctx := t.Context()
	torus := trial.Must(generate.Torus(ctx, 50, generate.Options{}))
	x := trial.Must(generate.Signal(torus, "uniform", 1, 1))
	want := trial.Must(hodge.Decompose(ctx, torus, x, hodge.Options{}))
	gap := trial.Must(hodge.Full(torus, 1).Lowest(ctx, 3, hodge.Options{})).Values[2]
	for _, factor := range []float64{1e-8, 1e8} {
		c := rescaled(torus, factor)
		s := trial.Must(hodge.NewSolver(ctx, c, 1, hodge.Options{Backend: csr.Backend{}}))
		trial.Same(t, "harmonic part", trial.Must(s.Decompose(ctx, x)).Harmonic, want.Harmonic)
		if sparse, dense := trial.Must(s.Harmonic(ctx)).Width, trial.Must(hodge.NewBasis(ctx, nil, c)).Degrees[1].Harmonic; sparse != 2 || dense != 2 {
			t.Errorf("factor %g: %d and %d harmonic vectors, want 2", factor, sparse, dense)
		}
		if got := trial.Must(hodge.Full(c, 1).Lowest(ctx, 3, hodge.Options{})).Values[2]; math.Abs(got/factor/factor-gap) > 1e-9 {
			t.Errorf("factor %g: eigenvalue %g, unscaled %g", factor, got, gap)
		}
	}
}

func TestWeightsDoNotHideRanks(t *testing.T) {
	rng := seeded(1)
	c := trial.Must(generate.Torus(t.Context(), 50, generate.Options{}))
	for n := range 3 {
		w := make([]float64, c.Size(n))
		for i := range w {
			w[i] = math.Pow(10, 16*rng.Float64()-8)
		}
		c = trial.Must(c.WithInner(n, trial.Must(chain.Diagonal(w))))
	}
	for n, d := range trial.Must(hodge.NewBasis(t.Context(), nil, c)).Degrees {
		h := trial.Must(trial.Must(hodge.NewSolver(t.Context(), c, n, hodge.Options{})).Harmonic(t.Context()))
		if want := 1 + n%2; d.Harmonic != want || h.Width != want {
			t.Errorf("degree %d: %d and %d harmonic vectors, want %d", n, d.Harmonic, h.Width, want)
		}
	}
}

func TestDegenerateComplexes(t *testing.T) {
	ctx := t.Context()
	for name, tc := range map[string]struct {
		c     *chain.Complex
		betti []int
	}{
		"empty":          {new(chain.Complex), []int{0, 0}},
		"vertices":       {trial.Must(simplicial.New(ctx, [][]int{{0}, {1}})), []int{2, 0}},
		"loop":           {trial.Must(chain.New(spmat.Zero(1, 1))), []int{1, 1}},
		"missing degree": {trial.Must(chain.New(spmat.Zero(1, 0), spmat.Zero(0, 1))), []int{1, 0, 1}},
	} {
		basis := trial.Must(hodge.NewBasis(ctx, nil, tc.c))
		for n, betti := range tc.betti {
			s := trial.Must(hodge.NewSolver(ctx, tc.c, n, hodge.Options{Backend: dense.Backend{}}))
			for _, value := range []float64{0, 3} {
				d := trial.Must(s.Decompose(ctx, chain.NewSignal(n, slices.Repeat([]float64{value}, betti))))
				if d.Gradient.Norm != 0 || d.Curl.Norm != 0 || math.Abs(d.Harmonic.Norm-value*math.Sqrt(float64(betti))) > 1e-14 {
					t.Errorf("%s, degree %d: %+v", name, n, d)
				}
			}
			l := hodge.Full(tc.c, n)
			if trial.Must(s.Harmonic(ctx)).Width != betti || n <= tc.c.Dim() && basis.Degrees[n].Harmonic != betti || trial.Must(l.Matrix()).Cols != betti ||
				!slices.Equal(trial.Must(l.Lowest(ctx, 5, hodge.Options{})).Values, make([]float64, betti)) {
				t.Errorf("%s, degree %d: want %d harmonic vectors", name, n, betti)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	ctx := t.Context()
	c := trial.Must(generate.Torus(ctx, 40000, generate.Options{}))
	x := trial.Must(generate.Signal(c, "uniform", 1, 1))
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	second := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"tolerance is -1": second(hodge.Decompose(ctx, c, x, hodge.Options{Tolerance: -1})),
		"canceled":        second(hodge.Decompose(cancelled, c, x, hodge.Options{})),
		"1 values":        second(hodge.Decompose(ctx, c, chain.NewSignal(1, []float64{1}), hodge.Options{})),
		"for degree 0":    second(trial.Must(hodge.NewSolver(ctx, c, 0, hodge.Options{})).Decompose(ctx, x)),
		"at most 6000":    second(hodge.NewBasis(ctx, nil, c)),
		"too many":        second(hodge.Full(c, 1).Lowest(ctx, 20000, hodge.Options{})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestMassMatrices(t *testing.T) {
	if testing.Short() {
		t.Skip("needs matrices too large to invert")
	}
	ctx := t.Context()
	c := trial.Must(generate.Torus(ctx, 4000, generate.Options{Shuffle: true}))
	for n := range 2 {
		// Cells with a common coface are coupled, as finite elements are.
		up := c.Boundary(n + 1)
		mass := spmat.Sum(1, spmat.Product(up, spmat.Transpose(up)), 2, spmat.Diagonal(slices.Repeat([]float64{1}, up.Rows)))
		c = trial.Must(c.WithInner(n, trial.Must(chain.Gram(mass))))
	}
	if _, err := hodge.Full(c, 1).Matrix(); !errors.Is(err, hodge.ErrNotSparse) {
		t.Errorf("matrix of Δ₁: %v", err)
	}
	if _, err := hodge.Up(c, 1).Matrix(); err != nil {
		t.Errorf("matrix of the up part: %v", err)
	}
	h := trial.Must(trial.Must(hodge.NewSolver(ctx, c, 1, hodge.Options{})).Harmonic(ctx))
	s := trial.Must(hodge.Full(c, 1).Lowest(ctx, 2, hodge.Options{}))
	overlap := slices.Clone(h.Values)
	c.Inner(1).Mul(overlap, overlap, h.Width)
	rotation := trial.Mul(s.Vectors.T(), mat.NewDense(c.Size(1), h.Width, overlap))
	trial.Same(t, "two harmonic bases", trial.Mul(rotation.T(), rotation), trial.Identity(2))
}

// The maps of these sheaves are rank-deficient only up to rounding, so no solve
// can get its residual below their errors.
func TestRankDeficientSheaves(t *testing.T) {
	ctx := t.Context()
	bases := []*chain.Complex{
		trial.Must(cubical.New(ctx, 3, 4)),
		trial.Must(simplicial.New(ctx, [][]int{{0, 1, 2}, {0, 1, 3}, {0, 1, 4}, {2, 5}, {3, 5}})),
	}
	for _, seed := range []uint64{6, 8, 14, 24, 26, 62, 98, 358, 618, 829, 1496} {
		for b, base := range bases {
			c := trial.Must(sheaf.Random(ctx, base, 4, seed)).Complex()
			for n, d := range trial.Must(hodge.NewBasis(ctx, nil, c)).Degrees {
				h, err := trial.Must(hodge.NewSolver(ctx, c, n, hodge.Options{})).Harmonic(ctx)
				if err != nil {
					t.Errorf("base %d, seed %d, degree %d: %v", b, seed, n, err)
				} else if h.Width != d.Harmonic {
					t.Errorf("base %d, seed %d, degree %d: %d harmonic vectors, but %d in the Hodge basis", b, seed, n, h.Width, d.Harmonic)
				}
			}
		}
	}
}
