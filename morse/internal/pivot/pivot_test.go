package pivot_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// random returns a matrix with up to the given number of entries in each column.
func random(rng *rand.Rand, rows, cols, entries int, value func() float64) *backend.Matrix {
	b := spmat.NewBuilder(rows, 0)
	for range cols {
		for _, i := range rng.Perm(rows)[:min(rows, 1+rng.IntN(entries))] {
			b.Add(int32(i), value())
		}
		b.End()
	}
	return b.Matrix()
}

func scalarProblem(m *backend.Matrix) pivot.Problem {
	return pivot.Problem{Backend: csr.Backend{}, Matrix: m, Lower: backend.Scalars(m.Rows), Upper: backend.Scalars(m.Cols), Tolerance: 1e-9}
}

func denseRank(m *backend.Matrix) int {
	if len(m.Index) == 0 {
		return 0
	}
	var svd mat.SVD
	svd.Factorize(spmat.Dense(m), mat.SVDNone)
	return svd.Rank(1e-11)
}

// eliminate does dense Gaussian elimination with the given pivots, each of which
// must be invertible, and returns Ψ: what the row operations make of the identity.
func eliminate(t *testing.T, p pivot.Problem, out *backend.Outcome) (rank int, psi *mat.Dense) {
	t.Helper()
	a, psi := spmat.Dense(p.Matrix), mat.DenseCopyOf(trial.Identity(p.Matrix.Rows))
	for n, pair := range out.Pairs {
		i, j, dim := int(pair.Lower), int(pair.Upper), 1
		if n < out.Whole {
			i, j, dim = p.Lower.Start(i), p.Upper.Start(j), p.Upper.Dim(j)
		}
		var inverse mat.Dense
		if err := inverse.Inverse(a.Slice(i, i+dim, j, j+dim)); err != nil || mat.Norm(&inverse, 1) > 1e9 {
			t.Fatalf("pair %d has a singular pivot", n)
		}
		multipliers := trial.Mul(a.Slice(0, p.Matrix.Rows, j, j+dim), &inverse)
		a.Sub(a, trial.Mul(multipliers, a.Slice(i, i+dim, 0, p.Matrix.Cols)))
		psi.Sub(psi, trial.Mul(multipliers, psi.Slice(i, i+dim, 0, p.Matrix.Rows)))
		rank += dim
	}
	return rank, psi
}

func TestSelectExhaustsTheRank(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		sign := func() float64 { return float64(2*rng.IntN(2) - 1) }
		lowRank := func(value func() float64) *backend.Matrix {
			return spmat.Product(random(rng, 18, 9, 4, value), random(rng, 9, 24, 3, value))
		}
		for name, m := range map[string]*backend.Matrix{
			"signed graph": random(rng, 18, 16, 2, sign),
			"dual graph":   spmat.Transpose(random(rng, 18, 16, 2, sign)),
			"uniform":      random(rng, 18, 20, 4, sign),
			"integer":      lowRank(func() float64 { return sign() * float64(2+rng.IntN(2)) }),
			"real":         lowRank(func() float64 { return sign() * (1 + rng.Float64()) }),
		} {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				p := scalarProblem(m)
				if seed%2 == 1 {
					p.Lower, p.Upper = trial.Must(backend.NewLayout(mem.Filled(m.Rows/2, 2))), trial.Must(backend.NewLayout(mem.Filled(m.Cols/2, 2)))
				}
				if seed%3 == 0 {
					p.Lengths = mem.Filled(m.Rows, 1.0)
				}
				p.Cols = mem.Filled(m.Cols, true)
				p.Cols[rng.IntN(m.Cols)] = false
				got, _ := eliminate(t, p, trial.Must(pivot.Select(t.Context(), p)))
				want := denseRank(spmat.Columns(m, spmat.Where(p.Cols, true)))
				if got != want {
					t.Errorf("the pairs have rank %d, want %d", got, want)
				}
			})
		}
	}
}

// The integers of this elimination outgrow maxBits, so it ends modulo primes.
func TestDenseIntegersHaveTheirRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	value := func() float64 { return float64(rng.IntN(2001) - 1000) }
	m := spmat.Product(random(rng, 50, 40, 200, value), random(rng, 40, 60, 200, value))
	if !pivot.Outgrows(t.Context(), m) {
		t.Fatal("the matrix is too easy")
	}
	got, want := len(trial.Must(pivot.Select(t.Context(), scalarProblem(m))).Pairs), denseRank(m)
	if got != want {
		t.Errorf("rank %d, want %d", got, want)
	}
}

func TestLengthsBoundTheGainOfAPath(t *testing.T) {
	const n = 60
	for name, c := range map[string]struct{ tail, head, stretch float64 }{
		"integers": {-2, 1, 1},
		"reals":    {0.3, 0.5, 1},
		"weights":  {-1, 1, 0.6},
	} {
		var worst [2]float64 // without lengths and with them
		for _, reversed := range []bool{false, true} {
			b, lengths := spmat.NewBuilder(n, 0), make([]float64, n)
			at := func(i int) int32 {
				if reversed {
					return int32(n - 1 - i)
				}
				return int32(i)
			}
			for i := range n {
				lengths[at(i)] = math.Pow(c.stretch, float64(i))
				if i > 0 {
					b.Add(at(i-1), c.tail)
					b.Add(at(i), c.head)
					b.End()
				}
			}
			p := scalarProblem(b.Matrix())
			for k, given := range [][]float64{nil, lengths} {
				p.Lengths = given
				rank, psi := eliminate(t, p, trial.Must(pivot.Select(t.Context(), p)))
				psi.Apply(func(i, j int, v float64) float64 { return math.Abs(v) * lengths[i] / lengths[j] }, psi)
				worst[k] = max(worst[k], mat.Max(psi))
				if rank != n-1 {
					t.Errorf("%s: rank %d", name, rank)
				}
			}
		}
		if worst[0] < 1e4 || worst[1] > 100 {
			t.Errorf("%s: Ψ reaches %.1e without lengths, and %.1e with them", name, worst[0], worst[1])
		}
	}
}

func TestIsBalancedFindsACycleThatChangesTheSign(t *testing.T) {
	for last, want := range map[float64]bool{-1: true, 1: false} {
		triangle := mat.NewDense(3, 4, []float64{-1, 0, last, 1, 1, -1, 0, 0, 0, 1, 1, 0})
		if pivot.IsBalanced(trial.Must(spmat.From(triangle))) != want {
			t.Errorf("with a last entry of %v, want %v", last, want)
		}
	}
}
