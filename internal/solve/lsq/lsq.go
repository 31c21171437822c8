// Package lsq projects vectors orthogonally on the span of the columns of a
// sparse matrix, which may be dependent or empty.
//
// It solves the normal equations by iterative refinement (Björck, 1967): each
// round takes the residual afresh from what is left of the vector, with
// Morsel's own products, and has a method solve for a correction. So whatever
// the method or the backend behind it, the residual that is reported is true.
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
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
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

	// A factor may stall with ‖dᵀGy‖ up to weakest times the norm of the vector,
	// some way above √shift. The projection is then exact for a matrix within
	// that of d (Stewart, 1977): it misses only directions that d all but
	// annihilates. Rounding alone explains a stall up to plainStall, or
	// metricStall under a full metric.
	weakest, plainStall, metricStall = 1e-5, 1e-11, 1e-9

	// A method whose further digits are cheap aims at this share of the tolerance.
	extraDigits = 1e-3

	// A method that has gained half the digits when its steps run out may take
	// this many times as many, since going on beats starting again.
	overtime = 3

	// Steps along weak directions are long, and leave rounding errors in the
	// strong ones. After a stall, this many steps on the factor remove those.
	cleaningSteps = 2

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

	backend backend.Backend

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

	// Backend, which may be nil, solves the normal equations if it can.
	Backend backend.Backend
}

// Prepare returns the projector for a problem.
func Prepare(ctx context.Context, problem Problem) (*Projector, error) {
	d, w := problem.Matrix, problem.Metric.Inner
	if w != nil && w.Size() != d.Rows {
		return nil, fmt.Errorf("inner product of size %d for a matrix with %d rows", w.Size(), d.Rows)
	}
	p := &Projector{system: newSystem(problem), backend: problem.Backend}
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
	res := Result{Projection: mem.Make[float64](len(x)), Coefficients: mem.Make[float64](p.d.Cols * k)}
	outcomes := make([]outcome, k)
	// The first vector goes alone, so that it finds the method for the others.
	for _, batch := range [][2]int{{0, min(k, 1)}, {1, k}} {
		err := p.each(ctx, batch[0], batch[1], func(m *method, j int) (err error) {
			outcomes[j], err = p.project(ctx, m, &res, x, k, j, max(tol, rounding))
			return err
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
		if err := p.strengthen(ctx, m); err != nil {
			return err
		}
	}
	return nil
}

// An outcome is one vector's share of a [Result].
type outcome struct {
	residual float64
	steps    int
	weak     bool
}

// project fills in vector j of res.
func (p *Projector) project(ctx context.Context, m *method, res *Result, x []float64, k, j int, tol float64) (o outcome, err error) {
	rows, cols := p.d.Rows, p.d.Cols
	rest, projection, y := mem.Make[float64](rows), mem.Make[float64](rows), mem.Make[float64](rows)
	r, step, sum := mem.Make[float64](cols), mem.Make[float64](cols), mem.Make[float64](cols)
	size := p.load(rest, x, k, j)
	if math.IsNaN(size) {
		return o, fmt.Errorf("vector %d has a value that is not finite", j)
	}
	var length, floor, divisor float64
	var cleaned bool
	previous, limit := math.Inf(1), m.limit
	for round := 0; ; round++ {
		weighted, err := p.weigh(ctx, y, rest)
		if err != nil {
			return o, err
		}
		p.mulT(r, weighted)
		norm := krylov.Norm(r)
		if round == 0 {
			length = math.Sqrt(krylov.Dot(rest, weighted))
			floor = p.floor * length
			divisor = max(norm, floor/tol, math.SmallestNonzeroFloat64)
			length = max(length, norm)
		}
		o.residual = norm / divisor
		if o.residual <= tol {
			break
		}
		if o.steps >= m.limit && o.residual*o.residual <= tol && !m.last {
			limit = overtime * m.limit
		}
		stalled := o.steps >= limit || round >= maxRounds || !(o.residual < previous/2)
		if stalled && m.direct && !cleaned && norm > nearFloor*floor {
			limit, cleaned = o.steps+cleaningSteps, true
		} else if stalled {
			acceptable := norm <= nearFloor*floor || m.direct && norm <= weakest*length
			if !acceptable {
				return o, m.failure(o, tol)
			}
			explained := plainStall
			if p.metric.Inner != nil {
				explained = metricStall
			}
			o.weak = norm > max(explained*length, floor)
			break
		}
		previous = o.residual
		target := tol * divisor
		if m.direct {
			target = max(extraDigits*target, rounding*p.noise*krylov.Norm(weighted))
		}
		steps, err := m.solve(ctx, step, residual{weighted, r}, target/2, limit-o.steps)
		if err != nil && !krylov.Stalled(err) {
			return o, err
		}
		o.steps += steps
		p.mul(y, step)
		vec.Axpy(rest, -1, y)
		vec.Axpy(projection, 1, y)
		vec.Axpy(sum, 1, step)
	}
	p.store(res, k, j, projection, sum, size)
	return o, ctx.Err()
}
