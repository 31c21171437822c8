package morse_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// roundTrip returns ΦΨ in degree n.
func roundTrip(ctx context.Context, r *morse.Retraction, n int) mat.Matrix {
	return spmat.Product(trial.Must(r.Phi(n).Matrix(ctx)), trial.Must(r.Psi(n).Matrix(ctx)))
}

// checkMorsification checks that m is c in another base, with a Morse matching
// whose retraction has the given ΦΨ.
func checkMorsification(t *testing.T, e morse.Engine, c *chain.Complex, m *morse.Morsification, want func(n int) mat.Matrix) {
	t.Helper()
	if err := m.Complex.Check(); err != nil {
		t.Error(err)
	}
	r := trial.Must(e.Retract(t.Context(), m.Complex, m.Matching))
	if !slices.Equal(r.Sizes(), m.Critical) {
		t.Errorf("the matching leaves %v, not %v", r.Sizes(), m.Critical)
	}
	for n, base := range m.Base {
		if c.Size(n) == 0 {
			continue
		}
		trial.Same(t, "change of base", trial.Mul(m.Coordinates[n], base), trial.Identity(c.Size(n)))
		trial.Same(t, "inner product", trial.Mul(base.T(), trial.Gram(c, n), base), trial.Gram(m.Complex, n))
		trial.Same(t, "ΦΨ", trial.Mul(base, roundTrip(t.Context(), r, n), m.Coordinates[n]), want(n))
		if c.Size(n-1) > 0 {
			trial.Same(t, "boundary", trial.Mul(m.Coordinates[n-1], c.Boundary(n), base), m.Complex.Boundary(n))
		}
	}
}

func TestMorsificationOfRetractions(t *testing.T) {
	for seed := range uint64(120) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			ctx, rng := t.Context(), rand.New(rand.NewPCG(seed, 0))
			e := morse.Engine{Backend: []backend.Backend{csr.Backend{}, dense.Backend{}, block.Backend{}}[seed%3]}
			c := trial.Complex(rng)
			all := trial.Must(e.Reduce(ctx, c, rng.IntN(6))).Matching()
			pairs := all[:rng.IntN(len(all)+1)]
			if seed%4 == 0 {
				pairs = all
			}
			r := trial.Must(e.Retract(ctx, c, pairs))
			if n := rng.IntN(c.Dim() + 1); pairs.Free(n) {
				r = trial.Must(r.Orthogonal(ctx, n, morse.Cocycles))
			} else if pairs.Free(n + 1) {
				r = trial.Must(r.Orthogonal(ctx, n, morse.Cycles))
			}
			m := trial.Must(r.Morsify(ctx))
			checkMorsification(t, e, c, m, func(n int) mat.Matrix { return roundTrip(ctx, r, n) })
			counts := make([]int, c.Dim()+1)
			for _, p := range pairs {
				if counts[p.Degree]++; !p.Split {
					counts[p.Degree] += c.Layout(p.Degree).Dim(p.Upper) - 1
				}
			}
			if !slices.Equal(m.Pairs, counts) || !slices.Equal(m.Critical, r.Sizes()) {
				t.Errorf("%v pairs and %v critical, want %v and %v", m.Pairs, m.Critical, counts, r.Sizes())
			}
			for n := range c.Dim() + 2 {
				if m.Free(n) != pairs.Free(n) {
					t.Errorf("Free(%d) = %t", n, m.Free(n))
				}
			}
		})
	}
}

// The retract onto the harmonic vectors and the lowest pairs of eigenvectors
// comes from no matching of cells. Its reduced cells get scales far apart.
func TestMorsificationOfMatrices(t *testing.T) {
	e := morse.Engine{Backend: csr.Backend{}}
	for seed := range uint64(40) {
		ctx, rng := t.Context(), rand.New(rand.NewPCG(seed, 0))
		c := trial.Complex(rng)
		basis := trial.Must(hodge.NewBasis(ctx, nil, c))
		psi, phi := make([]mat.Matrix, c.Dim()+1), make([]mat.Matrix, c.Dim()+1)
		for n, d := range basis.Degrees {
			kept := slices.DeleteFunc(spmat.Range(c.Size(n)), func(i int32) bool { return d.Values[i] > 2.345 })
			if len(kept) > 0 {
				scales, inverse := make([]float64, len(kept)), make([]float64, len(kept))
				for i := range scales {
					scales[i] = math.Pow(10, float64(seed%2)*rng.NormFloat64())
					inverse[i] = 1 / scales[i]
				}
				vectors := spmat.Columns(trial.Must(spmat.From(d.Vectors)), kept)
				phi[n], psi[n] = spmat.Scaled(vectors, nil, scales), trial.Mul(spmat.Scaled(vectors, nil, inverse).T(), trial.Gram(c, n))
			}
		}
		checkMorsification(t, e, c, trial.Must(e.Morsify(ctx, c, psi, phi)), func(n int) mat.Matrix {
			if phi[n] == nil {
				return spmat.Zero(c.Size(n), c.Size(n))
			}
			return trial.Mul(phi[n], psi[n])
		})
	}
}

func TestMorsifyRefusesOtherMaps(t *testing.T) {
	e := morse.Engine{Backend: csr.Backend{}}
	row := func(v ...float64) mat.Matrix { return mat.NewDense(1, len(v), v) }
	maps := func(m ...mat.Matrix) []mat.Matrix { return m }
	for _, scale := range []float64{1, 1e-8, 1e8} {
		segment := trial.Must(chain.New(row(-scale, scale).T()))
		circle := trial.Must(chain.New(mat.NewDense(2, 2, []float64{-scale, scale, scale, -scale})))
		sum, first := row(1, 1), row(1, 0).T()
		if m, err := e.Morsify(t.Context(), segment, maps(sum), maps(first)); err != nil || !slices.Equal(m.Pairs, []int{0, 1}) {
			t.Errorf("scale %g: a segment onto its end: %v", scale, err)
		}
		for _, tc := range []struct {
			c        *chain.Complex
			psi, phi []mat.Matrix
			want     string
		}{
			{segment, maps(row(1, 1, 1)), maps(first), "degree 0: the shape of Ψ is 1×3"},
			{segment, maps(sum), nil, "Φ is 2×0"},
			{segment, maps(sum, nil, row(1)), maps(first, nil, row(1)), "degree 2"},
			{segment, maps(row(1, math.NaN())), maps(first), "NaN"},
			{segment, maps(row(2, 2)), maps(first), "ΨΦ − 1 has 1"},
			{segment, maps(row(0, 0)), maps(first), "ΨΦ − 1 has -1"},
			{segment, maps(row(1, 1.000001)), maps(first), "Ψ is not a chain map"},
			{segment, maps(sum, row(1)), maps(first, row(1)), "Φ is not a chain map"},
			{segment, nil, nil, "homology of dimension 1 in degree 0"},
			{circle, maps(sum), maps(first), "homology of dimension 1 in degree 1"},
		} {
			if _, err := e.Morsify(t.Context(), tc.c, tc.psi, tc.phi); !errors.Is(err, morse.ErrNotRetract) || !strings.Contains(err.Error(), tc.want) {
				t.Errorf("scale %g: got %v, want %q", scale, err, tc.want)
			}
		}
	}
}

func TestMorsifyEmptyDegrees(t *testing.T) {
	e := morse.Engine{Backend: csr.Backend{}}
	for _, c := range []*chain.Complex{new(chain.Complex), trial.Must(chain.New(spmat.Zero(2, 0), spmat.Zero(0, 1)))} {
		m := trial.Must(trial.Must(e.Reduce(t.Context(), c)).Morsify(t.Context()))
		checkMorsification(t, e, c, m, func(n int) mat.Matrix { return trial.Identity(c.Size(n)) })
	}
}

func ExampleEngine_Morsify() {
	ctx := context.Background()
	triangle, err := simplicial.New(ctx, [][]int{{0, 1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	// Retract the triangle onto its centre, which is none of its cells.
	psi := []mat.Matrix{mat.NewDense(1, 3, []float64{1, 1, 1})}
	phi := []mat.Matrix{mat.NewDense(3, 1, []float64{1. / 3, 1. / 3, 1. / 3})}
	m, err := morse.Engine{Backend: csr.Backend{}}.Morsify(ctx, triangle, psi, phi)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("critical", m.Critical, "pairs", m.Pairs)
	// Output: critical [1 0 0] pairs [0 2 1]
}

func BenchmarkMorsify(b *testing.B) {
	for _, cells := range []int{300, 3000} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) {
			c := trial.Must(generate.Alpha(b.Context(), cells/3, generate.Options{}))
			r := trial.Must(morse.Engine{Backend: dense.Backend{}}.Reduce(b.Context(), c, 1))
			for b.Loop() {
				trial.Must(r.Morsify(b.Context()))
			}
		})
	}
}
