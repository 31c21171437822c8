// Package lsq projects vectors orthogonally on the span of the columns of a
// sparse matrix, which may be dependent or empty.
//
// It solves the normal equations dᵀGd c = dᵀGx by iterative refinement, as in
// Björck's corrected seminormal equations (1987): each round takes the residual
// afresh from what is left of the vector, and has a method solve for a
// correction. The products with d are the backend's, and each is checked. So
// whatever the method or the backend, the residual that is reported is true.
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
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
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

	delegate checked.Delegate
	primal   func() *backend.Matrix // see [system.newPrimal]; made on first use

	mu      sync.Mutex // held while the method is replaced
	method  atomic.Pointer[method]
	factors []*checked.Factor // of all methods so far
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

	// Weak reports that the residual stalled above both the tolerance and the
	// rounding level, on directions of the span that are too weak to resolve.
	// The projection leaves those out.
	Weak bool
}

// A Problem is a span to project on, and the means to do it.
type Problem struct {
	Matrix *backend.Matrix // whose columns span it; a Projector may keep it
	Metric Metric

	// Cells groups the columns, and RowCells the rows. The zero value is a
	// cell for each.
	Cells, RowCells backend.Layout

	// Delegate multiplies by Matrix, and solves the normal equations if it can.
	Delegate checked.Delegate
}

// Prepare returns the projector for a problem.
func Prepare(ctx context.Context, problem Problem) (*Projector, error) {
	d, w := problem.Matrix, problem.Metric.Inner
	if w != nil && w.Size() != d.Rows {
		return nil, fmt.Errorf("inner product of size %d for a matrix with %d rows", w.Size(), d.Rows)
	}
	p := &Projector{system: newSystem(problem), delegate: problem.Delegate}
	p.primal = sync.OnceValue(p.newPrimal)
	m, err := p.start(ctx)
	if err != nil {
		return nil, err
	}
	p.method.Store(m)
	return p, nil
}

// Close releases what the backend holds for p. A projector that is not closed
// releases it when it becomes garbage.
func (p *Projector) Close() (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range p.factors {
		err = errors.Join(err, f.Close())
	}
	return err
}

// Project projects the k vectors in x, to a [Result.Residual] of at most tol,
// or as near to it as rounding lets the residual fall.
func (p *Projector) Project(ctx context.Context, x []float64, k int, tol float64) (Result, error) {
	if k < 0 || len(x) != p.d.Rows*k {
		return Result{}, fmt.Errorf("%d values are not %d vectors of length %d", len(x), k, p.d.Rows)
	}
	if !(tol >= 0) {
		return Result{}, fmt.Errorf("tolerance is %v", tol)
	}
	d, err := p.delegate.Open(ctx, p.d)
	if err != nil {
		return Result{}, err
	}
	defer d.Close()
	res := Result{Projection: mem.Make[float64](len(x)), Coefficients: mem.Make[float64](p.d.Cols * k)}
	outcomes := make([]outcome, k)
	// The first vector goes alone, so that it finds the method for the others.
	for _, batch := range [][2]int{{0, min(k, 1)}, {1, k}} {
		err := p.each(ctx, batch[0], batch[1], func(m *method, j int) error {
			r := newRefinement(&p.system, d, m, max(tol, rounding))
			size := p.load(r.rest, x, k, j)
			if math.IsNaN(size) {
				return fmt.Errorf("vector %d has a value that is not finite", j)
			}
			if err := r.run(ctx); err != nil {
				return err
			}
			p.store(&res, k, j, r.projection, r.coefficients, size)
			outcomes[j] = r.outcome
			return ctx.Err()
		})
		if err != nil {
			return Result{}, err
		}
	}
	for _, o := range outcomes {
		res.Residual = max(res.Residual, o.residual)
		res.Iterations = max(res.Iterations, o.steps)
		res.Weak = res.Weak || o.weak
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
			if failure.Load() != nil {
				return
			}
			if err := fn(m, from+j); err != nil {
				failure.CompareAndSwap(nil, &err)
			}
		})
		if failure.Load() == nil {
			break
		}
		err := *failure.Load()
		if !errors.Is(err, ErrConvergence) || m.last {
			return err
		}
		if err := p.strengthen(ctx, m, err); err != nil {
			return err
		}
	}
	return nil
}
