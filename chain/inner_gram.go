package chain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
)

const (
	// asymmetry bounds |W[i,j] − W[j,i]| relative to √(W[i,i] W[j,j]).
	asymmetry = 1e-12

	// leastPivot is the relative size below which a pivot may be rounding residue.
	leastPivot = 1e-13

	// largestBlock bounds the blocks that are inverted as dense matrices.
	largestBlock = 1500

	// probeSteps bounds the iterations of a matrix that needs no factor, and
	// checkSteps those that show it to be definite without one.
	probeSteps, checkSteps = 300, 1000

	// The probe solves to this residual, and shows nothing if its solution has
	// a mean square above probeGrowth. The residual is also about the chance
	// that its random start has too little of a bad eigenvector to show it.
	probeResidual, probeGrowth = 1e-6, 1e16

	// A matrix that takes more than quickSteps is factored all the same if that
	// costs less than expectedSolves.
	quickSteps, expectedSolves = 60, 20
)

// A gram is the matrix of an inner product that is not diagonal.
type gram struct {
	matrix *backend.Matrix
	scale  []float64
	unit   *backend.Matrix // matrix, scaled on both sides to a unit diagonal

	factor  func() (*cholesky.Factor, error) // of unit; nil where iterating is quick
	inverse func() *backend.Matrix           // of matrix; nil where it is too dense
}

func newGram(m *backend.Matrix, weights []float64) *gram {
	g := &gram{matrix: m, scale: make([]float64, len(weights))}
	for i, v := range weights {
		g.scale[i] = 1 / math.Sqrt(v)
	}
	g.unit = spmat.Scaled(m, g.scale, g.scale)
	g.factor, g.inverse = sync.OnceValues(g.prepare), sync.OnceValue(g.invert)
	return g
}

// symmetrize returns the mean of m and its transpose if the two nearly agree.
func symmetrize(m *backend.Matrix, weights []float64) (*backend.Matrix, error) {
	t := spmat.Transpose(m)
	if slices.Equal(m.Start, t.Start) && slices.Equal(m.Index, t.Index) && slices.Equal(m.Value, t.Value) {
		return t, nil
	}
	mean, sum := spmat.NewBuilder(m.Rows, len(m.Index)), spmat.NewAccumulator(m.Rows)
	for j := range m.Cols {
		sum.AddColumn(m, j, 0.5)
		sum.AddColumn(t, j, 0.5)
		for _, i := range sum.Index {
			v := m.At(int(i), j)
			if 2*math.Abs(sum.Value[i]-v) > asymmetry*math.Sqrt(weights[i])*math.Sqrt(weights[j]) {
				return nil, fmt.Errorf("inner product is not symmetric: entry (%d, %d) is %v, but entry (%d, %d) is %v", i, j, v, j, i, t.At(int(i), j))
			}
		}
		sum.Drain(mean.Add)
		mean.End()
	}
	return mean.Matrix(), nil
}

// check returns an error unless the matrix is positive definite. Where iterating
// shows that, the factor waits for the first solve, which may never come.
func (g *gram) check() error {
	if g.isLarge() {
		_, err := probe(g.unit, nil, quickSteps)
		if errors.Is(err, krylov.ErrSlow) {
			_, order := spmat.LocalOrder(g.unit) // which spares the cache
			a := spmat.Permute(g.unit, order, order)
			_, err = probe(a, cholesky.ApproximateInverse(a), checkSteps)
		}
		if err == nil {
			return nil
		}
	}
	_, err := g.factor()
	return err
}

// isLarge reports whether a factor might cost more than iterating.
func (g *gram) isLarge() bool {
	order, _ := g.blocks()
	dense := math.Pow(float64(g.unit.Cols), 3) / 6
	return order == nil && dense >= cholesky.Budget(expectedSolves*quickSteps, len(g.unit.Index))
}

// prepare shows that the matrix is positive definite, and factors it unless
// iterating is the cheaper way to solve with it.
func (g *gram) prepare() (*cholesky.Factor, error) {
	budget, shown := float64(cholesky.MaxWork), false
	if g.isLarge() {
		steps, err := probe(g.unit, nil, probeSteps)
		switch {
		case errors.Is(err, krylov.ErrCurvature):
			return nil, errors.New("inner product is not positive definite: it has an eigenvalue of zero or less")
		case err == nil && steps <= quickSteps:
			return nil, nil
		case err == nil:
			budget, shown = cholesky.Budget(expectedSolves*steps, len(g.unit.Index)), true
		}
	}
	f, err := cholesky.New(context.Background(), g.unit, budget, leastPivot)
	switch {
	case err != nil && shown:
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("inner product is not positive definite, or too ill-conditioned to tell: %w", err)
	case len(f.Lifted) > 0:
		return nil, fmt.Errorf("inner product is not positive definite: a vector that involves coordinate %d has a squared length of zero or less, to working precision", f.Lifted[0])
	}
	return f, nil
}

// probe returns the steps in which conjugate gradients converge from a random
// start. While its curvatures are positive, the method cannot shrink the
// residual along an eigenvector whose eigenvalue is not. So convergence shows
// that there is none.
func probe(a *backend.Matrix, precondition krylov.Map, limit int) (steps int, err error) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, r := make([]float64, a.Cols), make([]float64, a.Cols)
	for i := range r {
		r[i] = rng.NormFloat64()
	}
	steps, err = krylov.CG(context.Background(), krylov.Of(a), precondition, x, r, probeResidual, limit)
	if err == nil && !(vec.Dot(x, x) < probeGrowth*float64(len(x))) {
		return steps, krylov.ErrBreakdown
	}
	return steps, err
}

func (g *gram) solve(ctx context.Context, dst, x []float64, k int) error {
	f, err := g.factor()
	if err != nil {
		return err
	}
	vec.ScaleRows(dst, g.scale, x, k)
	if f != nil {
		f.Solve(dst, dst, k)
	} else if err := g.iterate(ctx, dst, k); err != nil {
		return fmt.Errorf("inverting the inner product: %w", err)
	}
	vec.ScaleRows(dst, g.scale, dst, k)
	return nil
}

// iterate multiplies the k vectors in x by the inverse of unit.
func (g *gram) iterate(ctx context.Context, x []float64, k int) error {
	y, r := make([]float64, g.unit.Cols), make([]float64, g.unit.Cols)
	for j := range k {
		vec.Column(r, x, k, j)
		size := vec.Magnitude(r)
		vec.Scale(r, 1/size)
		if _, err := krylov.CG(ctx, krylov.Of(g.unit), nil, y, r, 0x1p-52*math.Sqrt(vec.Dot(r, r)), 10*probeSteps); err != nil {
			return err
		}
		vec.Scale(y, size)
		vec.SetColumn(x, y, k, j)
	}
	return nil
}

// blocks returns the coordinates by connected block and where each block ends,
// or nil if the blocks are too large to invert.
func (g *gram) blocks() (order []int32, ends []int) {
	room := 1<<24 + 8*len(g.unit.Index)
	seen := make([]bool, g.unit.Cols)
	for seed := range seen {
		if seen[seed] {
			continue
		}
		first := len(order)
		seen[seed] = true
		order = append(order, int32(seed))
		for p := first; p < len(order); p++ {
			rows, _ := g.unit.Column(int(order[p]))
			for _, i := range rows {
				if !seen[i] {
					seen[i] = true
					order = append(order, i)
				}
			}
			if len(order)-first > largestBlock {
				return nil, nil
			}
		}
		size := len(order) - first
		room -= size * size
		if room < 0 {
			return nil, nil
		}
		slices.Sort(order[first:])
		ends = append(ends, len(order))
	}
	return order, ends
}

func (g *gram) invert() *backend.Matrix {
	order, ends := g.blocks()
	if order == nil {
		return nil
	}
	at := spmat.Positions(order, len(order))
	inverse := spmat.NewBuilder(len(order), len(g.unit.Index))
	var dense []float64
	first := 0
	for _, end := range ends {
		block, n := order[first:end], end-first
		dense = append(dense[:0], make([]float64, n*n)...)
		for q, j := range block {
			rows, values := g.unit.Column(int(j))
			for p, i := range rows {
				dense[q*n+int(at[i])-first] = values[p]
			}
		}
		t, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: dense, Uplo: blas.Upper})
		if !ok {
			return nil
		}
		lapack64.Potri(t)
		for q, j := range block {
			for p, i := range block {
				inverse.Add(i, dense[min(p, q)*n+max(p, q)]*(g.scale[i]*g.scale[j]))
			}
			inverse.End()
		}
		first = end
	}
	return spmat.Columns(inverse.Matrix(), at)
}
