package morse_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

var (
	background = context.Background()
	onCSR      = morse.Engine{Backend: csr.Backend{}}
	builtIn    = []backend.Backend{csr.Backend{}, dense.Backend{}, block.Backend{}}
	bothKeeps  = []morse.Keep{morse.Cocycles, morse.Cycles}
	bothLifts  = []morse.Lift{morse.Orthogonal, morse.Morse}
	strategies = []morse.Strategy{morse.LeastEnergy{}, morse.Greedy{}, morse.Cumulative{}, morse.Random{}}
)

// slow skips, in short runs, a test whose time goes into dense formulas.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
}

// A specimen is a random complex on one of the backends.
type specimen struct {
	*rand.Rand
	morse.Engine
	c *chain.Complex
}

// trials runs a property on seeded complexes of dimensions 1 to 4: with integer
// or real coefficients or with stalks, and with no, diagonal or full inner products.
func trials(t *testing.T, count int, property func(*testing.T, specimen)) {
	stride := 1
	if testing.Short() {
		count, stride = min(count, 54), 5
	}
	for seed := 0; seed < count; seed += stride {
		tr := specimen{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), Engine: morse.Engine{Backend: builtIn[seed%3]}}
		kind, weights := seed/3%3, seed/9%3
		t.Run(fmt.Sprintf("seed=%d/%s/kind=%d/weights=%d", seed, tr.Backend.Name(), kind, weights), func(t *testing.T) {
			tr.c = tr.simplices(1+tr.IntN(4-kind/2), 8-kind)
			switch kind {
			case 1:
				tr.c = rescaled(tr.c, func() float64 { return 0.5 + tr.Float64() })
			case 2:
				tr.c = trial.Must(sheaf.Random(background, tr.c, 3, uint64(seed))).Complex()
				if seed%2 == 0 {
					tr.c = trial.Must(sheaf.Flat(background, tr.simplices(2, 6), 2+seed%4/2, uint64(seed))).Complex()
				}
			}
			for n := 0; n <= tr.c.Dim() && weights > 0; n++ {
				tr.c = trial.Must(tr.c.WithInner(n, tr.inner(tr.c.Size(n), weights == 2)))
			}
			property(t, tr)
		})
	}
}

func (tr specimen) simplices(dim, vertices int) *chain.Complex {
	facets := [][]int{tr.Perm(vertices)[:dim+1]}
	for range 2 + tr.IntN(14/dim) {
		facets = append(facets, tr.Perm(vertices)[:max(1+tr.IntN(dim+1), dim+tr.IntN(2))])
	}
	return trial.Must(simplicial.New(background, facets))
}

// rescaled returns c with each basis vector stretched.
func rescaled(c *chain.Complex, stretch func() float64) *chain.Complex {
	var degrees []chain.Degree
	var below []float64
	for n := range c.Dim() + 1 {
		own, inverse := make([]float64, c.Size(n)), make([]float64, c.Size(n))
		for i := range own {
			own[i] = stretch()
			inverse[i] = 1 / own[i]
		}
		d := spmat.Product(spmat.Diagonal(below), spmat.Product(c.Boundary(n), spmat.Diagonal(own)))
		degrees, below = append(degrees, chain.Degree{Layout: c.Layout(n), Boundary: d}), inverse
	}
	return trial.Must(chain.Assemble(degrees, chain.Vertices{}))
}

func (tr specimen) inner(n int, full bool) *chain.InnerProduct {
	if n == 0 {
		return nil
	}
	root := zeros(n, n)
	for i := range n {
		if full {
			root.data[i*n+tr.IntN(n)] = 0.8*tr.Float64() - 0.4
		}
		root.data[i*n+i] = 0.6 + tr.Float64()
	}
	return trial.Must(chain.Gram(root.t().mul(root)))
}

// signal returns a random set of signals in a degree that has partners.
func (tr specimen) signal(keep morse.Keep, width int) *chain.Signal {
	degree := tr.IntN(max(1, tr.c.Dim())) + int(keep)
	s := &chain.Signal{Degree: degree, Width: width, Values: make([]float64, tr.c.Size(degree)*width)}
	for i := range s.Values {
		s.Values[i] = tr.NormFloat64()
	}
	return s
}

// matching returns a random sequential matching that is free in the given degree.
func (tr specimen) matching(free int) morse.Matching {
	r := trial.Must(tr.Retract(background, tr.c, nil))
	for _, n := range tr.Perm(tr.c.Dim()) {
		if n+1 == free {
			continue
		}
		reduced := trial.Must(r.Reduced(background))
		o := morse.Options{Lift: morse.Morse, Strategy: morse.Random{}, Seed: tr.Uint64(), Limit: morse.Pairs(1 + tr.IntN(8))}
		next := trial.Must(tr.Compress(background, reduced, chain.NewSignal(n, make([]float64, reduced.Size(n))), o))
		r = trial.Must(r.Then(background, next.Retraction))
	}
	return r.Matching()
}

// matrixOf returns a map's matrix, having checked that the map and its
// transpose act as that matrix says.
func matrixOf(t *testing.T, m *morse.Map, degree int) table {
	t.Helper()
	matrix := tableOf(trial.Must(m.Matrix(background)))
	if rows, cols := m.Dims(); rows != matrix.rows || cols != matrix.cols {
		t.Fatalf("a %d×%d map has a %d×%d matrix", rows, cols, matrix.rows, matrix.cols)
	}
	for _, width := range []int{1, 9} {
		x := zeros(matrix.cols, width)
		for n := range x.data {
			x.data[n] = float64(n*n%7) - 2.5
		}
		wantSame(t, "the map's action", tableOf(trial.Must(m.Apply(background, chain.SignalOf(degree, x)))), matrix.mul(x))
	}
	return matrix
}
