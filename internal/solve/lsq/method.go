package lsq

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
)

const (
	// patience is the number of steps after which a factor is considered, or
	// nestedPatience under a full metric. A factor that costs less than
	// fewSteps is taken from the start.
	patience, nestedPatience, fewSteps = 500, 60, 200

	// growth is the factor by which the steps grow each time that a factor is
	// found too costly, up to lastLimit. A factor may cost what the next
	// attempt would, so the total is a bounded multiple of the better choice.
	growth, lastLimit = 4, 50_000

	// stepWork is the number of multiplications that factoring does in the
	// time that a step of conjugate gradients spends on an entry of d.
	stepWork = 20

	// nestedWork is about how much more a step costs under a full metric.
	nestedWork = 64

	// A matrix to factor with up to smallMatrix blocks is cheap to analyze,
	// and one with more than hugeMatrix entries is never formed.
	smallMatrix, hugeMatrix = 2e5, 3e8

	// As a preconditioner, an iterative solver is asked for innerTolerance
	// within innerSteps.
	innerTolerance, innerSteps = 0.1, 20
)

// A method solves the normal equations dᵀGd x = dᵀGy.
type method struct {
	// solve is like [krylov.CG], but may leave anything in r.cols.
	solve func(ctx context.Context, x []float64, r residual, target float64, limit int) (int, error)

	limit  int  // steps for one vector
	last   bool // nothing stronger is left
	direct bool // it iterates on a factor
}

// failure returns the error for a vector that m left short of the tolerance.
func (m *method) failure(o outcome, tol float64) error {
	return fmt.Errorf("%w: relative residual %.3g after %d iterations, want %.3g", ErrConvergence, o.residual, o.steps, tol)
}

// A residual is Gy and dᵀGy for what is left of a vector, y.
type residual struct{ rows, cols []float64 }

// start returns the method that is likely the quickest.
func (p *Projector) start(ctx context.Context) (*method, error) {
	forest := newForest(&p.system)
	if forest != nil {
		return &method{solve: forest.solve, limit: patience}, ctx.Err()
	}
	if p.form().blocks <= smallMatrix {
		m, err := p.direct(ctx, checked.NewOrBuiltin, p.work(fewSteps))
		if !declined(err) {
			return m, err
		}
	}
	normal := &backend.System{Kind: backend.Normal, Matrix: p.d, Cells: p.colCells, Lengths: p.lengths()}
	f, err := checked.New(ctx, p.backend, normal)
	if declined(err) && backend.Solves(p.backend, backend.Definite) {
		// A backend that factors but does not iterate gets to work its own way.
		m, err := p.direct(ctx, checked.New, cholesky.MaxWork)
		if !declined(err) {
			return m, err
		}
	}
	if declined(err) {
		f, err = checked.NewOrBuiltin(ctx, nil, normal)
	}
	if err != nil {
		return nil, err
	}
	return p.iterative(f), nil
}

// declined reports whether err leaves a system to another method.
func declined(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, backend.ErrCostly)
}

// work returns what factoring does in the time of the given number of steps.
func (p *Projector) work(steps int) float64 {
	work := stepWork * float64(steps) * float64(len(p.d.Index)+1)
	if p.metric.Inner != nil {
		work *= nestedWork
	}
	return min(work, cholesky.MaxWork)
}

// strengthen replaces a method that has failed: by a factor if that costs less
// than iterating for longer would, and else by the same with more steps.
func (p *Projector) strengthen(ctx context.Context, failed *method) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.method.Load() != failed {
		return nil
	}
	longer := *failed
	longer.limit *= growth
	budget := p.work(longer.limit)
	if longer.limit >= lastLimit || budget == cholesky.MaxWork {
		budget = cholesky.MaxWork
		longer.limit, longer.last = lastLimit, true
	}
	next, err := p.direct(ctx, checked.NewOrBuiltin, budget)
	if errors.Is(err, backend.ErrCostly) {
		next = &longer
	} else if err != nil {
		return err
	}
	p.method.Store(next)
	return nil
}

// iterative returns the method of a solver for dᵀd. Under a full metric, that
// is the preconditioner of an outer iteration.
func (p *Projector) iterative(f *checked.Factor) *method {
	p.factors = append(p.factors, f)
	m := &method{limit: patience}
	if p.metric.Inner == nil {
		m.solve = func(ctx context.Context, x []float64, r residual, target float64, limit int) (int, error) {
			request := backend.Request{Width: 1, Tolerance: target / krylov.Norm(r.cols), MaxIterations: limit}
			steps, err := f.Approximate(ctx, x, r.cols, request)
			return max(steps, 1), err
		}
		return m
	}
	m.limit = nestedPatience
	m.solve = func(ctx context.Context, x []float64, r residual, target float64, limit int) (int, error) {
		precondition := func(dst, r []float64) error {
			_, err := f.Approximate(ctx, dst, r, backend.Request{Width: 1, Tolerance: innerTolerance, MaxIterations: innerSteps})
			return err
		}
		return krylov.CG(ctx, p.normalMap(ctx), precondition, x, r.cols, target, limit)
	}
	return m
}
