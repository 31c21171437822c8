package factor_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/internal/factor"
)

// paired returns a matrix of dim×dim blocks with marked rows and columns. Up to
// order, the marked part is triangular but for a core of the given number of cells.
func paired(rng *rand.Rand, dim, core int) (m *mat.Dense, cells backend.Layout, rows, cols []bool) {
	const size, pairs = 12, 8
	m, rows, cols = mat.NewDense(size*dim, size*dim, nil), make([]bool, size*dim), make([]bool, size*dim)
	rowOf, colOf := rng.Perm(size), rng.Perm(size)
	for a, i := range rowOf {
		for b, j := range colOf {
			inCore := min(a, b) >= pairs-core
			if a != b && !inCore && (a < b && b < pairs || rng.IntN(3) > 0) {
				continue
			}
			for e := range dim * dim {
				r, c := i*dim+e/dim, j*dim+e%dim
				m.Set(r, c, rng.Float64()-0.5)
				if a == b && a < pairs && e/dim == e%dim {
					m.Set(r, c, 2)
					rows[r], cols[c] = true, true
				}
			}
		}
	}
	return m, trial.Must(backend.NewLayout(mem.Filled(size, dim))), rows, cols
}

// picker returns the rows of the identity that have the given mark.
func picker(marks []bool, value bool) mat.Matrix {
	identity := spmat.Diagonal(mem.Filled(len(marks), 1.0))
	return spmat.Dense(spmat.Columns(identity, spmat.Where(marks, value))).T()
}

func TestSolvesMatchTheDenseInverse(t *testing.T) {
	ctx := t.Context()
	for seed := range 24 {
		b, dim, core, k := []backend.Backend{csr.Backend{}, dense.Backend{}}[seed%2], 1+seed/2%2, seed/4%3*4, 1+seed/12*8
		t.Run(fmt.Sprintf("%s/dim=%d/core=%d/k=%d", b.Name(), dim, core, k), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 0))
			d, cells, rows, cols := paired(rng, dim, core)
			n, critical := len(rows), spmat.Where(rows, false)
			var inverse, rest mat.Dense
			if err := inverse.Inverse(trial.Mul(picker(rows, true), d, picker(cols, true).T())); err != nil {
				t.Fatal(err)
			}
			solve := trial.Mul(picker(cols, true).T(), &inverse, picker(rows, true))
			rest.Sub(trial.Identity(n), trial.Mul(d, solve))
			psi := trial.Mul(picker(rows, false), &rest)

			block := trial.Must(factor.Open(ctx, checked.Delegate{Backend: b}, trial.Must(spmat.From(d)), cells, cells, rows, cols))
			x := trial.Noise(rng, n*k)
			vectors := func(x []float64) mat.Matrix { return mat.NewDense(len(x)/k, k, x) }
			trial.Same(t, "Solve", vectors(trial.Must(block.Solve(ctx, slices.Clone(x), k))), trial.Mul(solve, vectors(x)))
			trial.Same(t, "Restrict", vectors(trial.Must(block.Restrict(ctx, x, k, critical))), trial.Mul(psi, vectors(x)))

			z, given := make([]float64, n*k), trial.Noise(rng, len(critical)*k)
			spmat.Scatter(z, given, k, critical)
			if err := block.SolveT(ctx, z, x, k); err != nil {
				t.Fatal(err)
			}
			want := trial.Mul(psi.T(), vectors(given))
			want.Add(want, trial.Mul(solve.T(), vectors(x)))
			trial.Same(t, "SolveT", vectors(z), want)

			f := trial.Must(block.Factor(ctx))
			trial.Same(t, "Restriction", trial.Must(f.Restriction(ctx, critical)), psi)
			trial.Same(t, "Coefficients", trial.Must(f.Coefficients(ctx, n, 1)), solve)
		})
	}
}

func TestSingularBlocksAreRefused(t *testing.T) {
	m := trial.Must(spmat.From(mat.NewDense(2, 2, []float64{1, 2, 2, 4})))
	for _, b := range []backend.Backend{csr.Backend{}, dense.Backend{}} {
		for _, cols := range [][]bool{{true, true}, {true, false}} {
			_, err := factor.Open(t.Context(), checked.Delegate{Backend: b}, m, backend.Scalars(2), backend.Scalars(2), []bool{true, true}, cols)
			if !errors.Is(err, factor.ErrSingular) {
				t.Errorf("%s, columns %v: got %v", b.Name(), cols, err)
			}
		}
	}
}
