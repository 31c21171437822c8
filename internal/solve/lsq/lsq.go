// Package lsq projects vectors orthogonally on the span of the columns of a
// sparse matrix, which may be dependent or empty.
package lsq

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// rounding is the residual, relative to the norm of a vector, below which
	// its own rounding errors take over.
	rounding = 0x1p-48

	// inexact raises that level for a matrix of rounded numbers, whose columns
	// are dependent only up to their errors. Solving beyond those would
	// project on directions that rounding alone has put in the span.
	inexact = 128

	// nearFloor is how far above rounding level a solve may stall and still succeed.
	nearFloor = 100

	// maxRounds bounds the solves that refine one projection.
	maxRounds = 12
)

// ErrConvergence reports a projection that did not reach its tolerance.
var ErrConvergence = errors.New("iteration did not converge")

// A Metric is the inner product G on the rows: that of Inner, or its inverse.
type Metric struct {
	Inner   *chain.InnerProduct
	Inverse bool
}

// A Projector projects on the span of the columns of one matrix d.
// It is safe for concurrent use.
type Projector struct {
	system

	mu     sync.Mutex // held while the method is replaced
	method atomic.Pointer[method]
	plan   *cholesky.Plan // of a factor that has not yet seemed worth its cost
}

// A Result holds the projections of k vectors x.
type Result struct {
	// Projection is d times Coefficients. Where the columns are dependent,
	// the coefficients are one choice of many.
	Projection, Coefficients []float64

	// Residual is the largest ‖dᵀG(x − Projection)‖ / ‖dᵀGx‖, with the
	// columns of d scaled to length 1. The divisor is raised where needed
	// so that the rounding level of x counts as no more than the tolerance.
	Residual float64

	// Iterations is the largest number of steps that a vector took.
	Iterations int
}

// New prepares projections on the columns of d, which it may keep.
func New(ctx context.Context, d *backend.Matrix, g Metric) (*Projector, error) {
	if g.Inner != nil && g.Inner.Size() != d.Rows {
		return nil, fmt.Errorf("inner product of size %d for a matrix with %d rows", g.Inner.Size(), d.Rows)
	}
	p := new(Projector)
	m, err := p.start(ctx, d, g)
	if err != nil {
		return nil, err
	}
	p.method.Store(m)
	return p, nil
}

// A Problem is a span to project on, and the means to do it.
type Problem struct {
	Matrix *backend.Matrix // whose columns span it; a Projector may keep it
	Metric Metric

	// Cells groups the columns. The zero value is a cell for each.
	Cells backend.Layout

	// Backend, which may be nil, solves the normal equations if it can.
	Backend backend.Backend
}

// Prepare returns the projector for a problem.
func Prepare(ctx context.Context, problem Problem) (*Projector, error) {
	return New(ctx, problem.Matrix, problem.Metric)
}

// Close releases what the backend holds for p. A projector that is not closed
// releases it when it becomes garbage.
func (p *Projector) Close() error { return nil }

// Project projects the k vectors in x, to a [Result.Residual] of at most tol,
// or as near to it as rounding lets the residual fall.
func (p *Projector) Project(ctx context.Context, x []float64, k int, tol float64) (Result, error) {
	if k < 0 || len(x) != p.d.Rows*k {
		return Result{}, fmt.Errorf("%d values are not %d vectors of length %d", len(x), k, p.d.Rows)
	}
	if !(tol >= 0) {
		return Result{}, fmt.Errorf("tolerance is %v", tol)
	}
	res := Result{Projection: mem.Make[float64](len(x)), Coefficients: mem.Make[float64](p.d.Cols * k)}
	residuals, steps := make([]float64, k), make([]int, k)
	// The first vector goes alone, so that it finds the method for the others.
	for _, batch := range [][2]int{{0, min(k, 1)}, {1, k}} {
		err := p.each(ctx, batch[0], batch[1], func(m *method, j int) (err error) {
			residuals[j], steps[j], err = p.project(ctx, m, &res, x, k, j, max(tol, rounding))
			return err
		})
		if err != nil {
			return Result{}, err
		}
	}
	for j := range k {
		res.Residual, res.Iterations = max(res.Residual, residuals[j]), max(res.Iterations, steps[j])
	}
	return res, nil
}

// each calls fn for a range of vectors. If one fails to converge, all start
// again with a stronger method, so the outcome does not depend on their timing.
func (p *Projector) each(ctx context.Context, from, to int, fn func(m *method, j int) error) error {
	for from < to {
		m := p.method.Load()
		var failure atomic.Pointer[error]
		par.For(to-from, 1, func(j, _ int) {
			if failure.Load() == nil {
				if err := fn(m, from+j); err != nil {
					failure.CompareAndSwap(nil, &err)
				}
			}
		})
		if failure.Load() == nil {
			break
		}
		err := *failure.Load()
		if !errors.Is(err, ErrConvergence) || m.last {
			return err
		}
		if err := p.strengthen(ctx, m); err != nil {
			return err
		}
	}
	return nil
}

// project fills in vector j of res. Each round takes the residual afresh from
// what is left of the vector, which undoes the rounding errors of the last.
func (p *Projector) project(ctx context.Context, m *method, res *Result, x []float64, k, j int, tol float64) (relative float64, steps int, err error) {
	rows, cols := p.d.Rows, p.d.Cols
	rest, projection, y := mem.Make[float64](rows), mem.Make[float64](rows), mem.Make[float64](rows)
	r, step, sum := mem.Make[float64](cols), mem.Make[float64](cols), mem.Make[float64](cols)
	size := p.load(rest, x, k, j)
	if math.IsNaN(size) {
		return 0, 0, fmt.Errorf("vector %d has a value that is not finite", j)
	}
	var floor, divisor float64
	previous, limit := math.Inf(1), m.limit
	for round := 0; ; round++ {
		weighted, err := p.weigh(ctx, y, rest)
		if err != nil {
			return 0, 0, err
		}
		p.mulT(r, weighted)
		norm := math.Sqrt(krylov.Dot(r, r))
		if round == 0 {
			floor = p.floor * math.Sqrt(krylov.Dot(rest, weighted))
			divisor = max(norm, floor/tol, math.SmallestNonzeroFloat64)
		}
		if relative = norm / divisor; relative <= tol {
			break
		}
		if steps >= m.limit && relative*relative <= tol {
			limit = 3 * m.limit // it is halfway there, so going on beats starting again
		}
		if steps >= limit || round == maxRounds || !(relative < previous) {
			if norm <= nearFloor*floor {
				break
			}
			return 0, 0, fmt.Errorf("%w: relative residual %.3g after %d iterations, want %.3g", ErrConvergence, relative, steps, tol)
		}
		previous = relative
		target := tol * divisor
		if m.thorough {
			target = max(1e-3*target, floor)
		}
		n, err := m.solve(ctx, step, residual{weighted, r}, target/2, limit-steps)
		if err != nil && !krylov.Stalled(err) {
			return 0, 0, err
		}
		steps += n
		p.mul(y, step)
		vec.Axpy(rest, -1, y)
		vec.Axpy(projection, 1, y)
		vec.Axpy(sum, 1, step)
	}
	p.store(res, k, j, projection, sum, size)
	return relative, steps, ctx.Err()
}

// Confirms reports whether products, which are dᵀG(x − Projection) as someone
// else computed them for k vectors x of the given norms, bear out the tolerance.
func (p *Projector) Confirms(products []float64, k int, norms []float64, tol float64) bool {
	slack := 100*p.floor + 0x1p-52*float64(spmat.LongestColumn(p.d)) // for plain sums
	for j, norm := range norms {
		var square float64
		for q, col := range p.cols {
			if v := products[int(col)*k+j]; v != 0 {
				v *= p.colScale[q] / norm
				square += v * v
			}
		}
		if !(math.Sqrt(square) <= 10*max(p.noise*tol, slack)) {
			return false
		}
	}
	return true
}
