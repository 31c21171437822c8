package csr

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// integers returns a matrix of small integers with columns of the given length.
func integers(rows, cols, length int) *backend.Matrix {
	rng, b := rand.New(rand.NewPCG(1, 2)), spmat.NewBuilder(rows, cols*length)
	for range cols {
		first := rng.IntN(rows - 3*length)
		for i := range length {
			b.Add(int32(first+3*i), float64(1+rng.IntN(9)))
		}
		b.End()
	}
	return b.Matrix()
}

// vectors returns k vectors for a product with m, and room for the result.
func vectors(m *backend.Matrix, k int, transpose bool) (dst, x []float64) {
	dst, x = make([]float64, m.Rows*k), make([]float64, m.Cols*k)
	if transpose {
		dst, x = x, dst
	}
	for i := range x {
		x[i] = float64(i % 11)
	}
	return dst, x
}

func TestProducts(t *testing.T) {
	for _, m := range []*backend.Matrix{integers(50, rowsPerTask+7, 2), integers(200, 30, 40)} {
		op, err := Backend{}.Open(t.Context(), m)
		if err != nil {
			t.Fatal(err)
		}
		for upper := range int32(2) { // the second round must not see the first's matrix
			for n := range 14 {
				k, transpose := 1+n/2, n%2 == 1
				got, x := vectors(m, k, transpose)
				want := make([]float64, len(got))
				m.DoNonZero(func(i, j int, v float64) {
					if transpose {
						i, j = j, i
					}
					for c := range k {
						want[i*k+c] += v * x[j*k+c]
					}
				})
				got[0] = 99
				if err := op.Apply(got, x, k, transpose); err != nil || !floats.EqualApprox(got, want, 1e-10) {
					t.Errorf("%d×%d, %d vectors, transpose %v: wrong product, error %v", m.Rows, m.Cols, k, transpose, err)
				}
			}
			faces, _ := m.Column(int(upper))
			if err := op.Eliminate(new(backend.Changes), []backend.Pair{{Upper: upper, Lower: faces[0]}}); err != nil {
				t.Fatal(err)
			}
			m, err = op.Export()
			if err != nil {
				t.Fatal(err)
			}
		}
	}
}
