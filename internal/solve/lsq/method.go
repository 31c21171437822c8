package lsq

import (
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
)

const (
	// An iteration takes so many steps before another method is considered.
	patience, nestedPatience = 500, 30

	// A factor that costs less than fewSteps is taken from the start.
	fewSteps = 200

	// growth is the factor by which the steps grow each time that a factor is
	// found too costly, up to lastLimit. A factor may cost what the next
	// attempt would, so the total is a bounded multiple of the better choice.
	growth, lastLimit = 4, 50_000

	// nestedWork is about how much more a step costs if it has a solve within it.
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
	solve func(ctx context.Context, d *checked.Product, x []float64, r rightSide, target float64, limit int) (int, error)

	limit   int  // steps for one vector
	last    bool // nothing stronger is left
	direct  bool // it iterates on a factor
	lumped  bool // it knows just the diagonal of G, and [Projector.assembled] may do better
	foreign bool // it is a backend's own iteration, and not Morsel's
}

// A rightSide is Gy and dᵀGy for what is left of a vector, y.
type rightSide struct{ rows, cols []float64 }

// start returns the method that is likely the quickest.
func (p *Projector) start(ctx context.Context) (*method, error) {
	forest := newForest(&p.system)
	if forest != nil {
		return &method{solve: forest.solve, limit: patience}, ctx.Err()
	}
	// A backend that only iterates, or only factors, gets to work its own way.
	on := p.delegate
	factors, iterates := backend.Solves(on.Backend, backend.Definite), backend.Solves(on.Backend, backend.Normal)
	if p.form().blocks <= smallMatrix && (factors || !iterates) {
		m, err := p.direct(ctx, on.FactorOrBuiltin, p.budget(fewSteps))
		if !declined(err) {
			return m, err
		}
	}
	normal := &backend.System{Kind: backend.Normal, Matrix: p.d, Cells: p.colCells, Lengths: p.lengths()}
	f, err := on.Factor(ctx, normal)
	if declined(err) && factors {
		m, err := p.direct(ctx, on.Factor, cholesky.MaxWork)
		if !declined(err) {
			return m, err
		}
	}
	if declined(err) {
		f, err = on.FactorOrBuiltin(ctx, normal)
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

// budget returns the work of a factor that would save the given number of steps.
func (p *Projector) budget(steps int) float64 {
	entries := len(p.d.Index)
	switch {
	case p.mayAssemble():
		entries += len(p.metric.Inner.Matrix().Index)
	case p.metric.Inner != nil:
		entries *= nestedWork
	}
	return cholesky.Budget(steps, entries)
}

// mayAssemble reports whether [Projector.assembled] suits the problem: G is a
// sparse matrix that is not diagonal, and d is like a graph's.
func (p *Projector) mayAssemble() bool {
	return p.metric.Inner != nil && !p.metric.Inverse && slices.Max(p.rowCounts) <= 2 && p.form().entries <= hugeMatrix
}

// strengthen replaces a method that has failed, unless another vector has done so.
func (p *Projector) strengthen(ctx context.Context, failed *method, failure error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.method.Load() != failed {
		return nil
	}
	next, err := p.stronger(ctx, failed)
	if err != nil {
		return err
	}
	if failed.foreign && !next.foreign {
		p.delegate.Warnf("has an iterative solver that failed, so another method took its place: %v", failure)
	}
	p.method.Store(next)
	return nil
}

// stronger returns a factor if that costs less than iterating for longer would,
// and else a better iteration, or the failed one with more steps.
func (p *Projector) stronger(ctx context.Context, failed *method) (*method, error) {
	longer := *failed
	longer.limit *= growth
	budget := p.budget(longer.limit)
	if longer.limit >= lastLimit || budget == cholesky.MaxWork {
		budget = cholesky.MaxWork
		longer.limit, longer.last = lastLimit, true
	}
	next, err := p.direct(ctx, p.delegate.FactorOrBuiltin, budget)
	switch {
	case !errors.Is(err, backend.ErrCostly):
		return next, err
	case failed.lumped:
		return p.assembled(), nil
	}
	return &longer, nil
}

// assembled returns conjugate gradients on the matrix dᵀGd, whose steps are cheap.
// It is for the mass matrix of nearly flat cells, which is so far from its
// diagonal that multigrid saves few steps.
func (p *Projector) assembled() *method {
	a := p.primal()
	precondition := cholesky.ApproximateInverse(a)
	solve := func(ctx context.Context, _ *checked.Product, x []float64, r rightSide, target float64, limit int) (int, error) {
		return krylov.CG(ctx, krylov.Of(a), precondition, x, r.cols, target, limit)
	}
	return &method{solve: solve, limit: patience}
}

// iterative returns the method of a solver for dᵀd. Under a full metric, that
// is the preconditioner of an outer iteration.
func (p *Projector) iterative(f *checked.Factor) *method {
	p.factors = append(p.factors, f)
	m := &method{limit: patience, foreign: f.IsForeignIteration()}
	if p.metric.Inner == nil {
		m.solve = func(ctx context.Context, _ *checked.Product, x []float64, r rightSide, target float64, limit int) (int, error) {
			request := backend.Request{Width: 1, Tolerance: target / krylov.Norm(r.cols), MaxIterations: limit}
			steps, err := f.Approximate(ctx, x, r.cols, request)
			return max(steps, 1), err
		}
		return m
	}
	m.limit = nestedPatience
	m.lumped = p.mayAssemble()
	m.solve = func(ctx context.Context, d *checked.Product, x []float64, r rightSide, target float64, limit int) (int, error) {
		precondition := func(dst, r []float64) error {
			_, err := f.Approximate(ctx, dst, r, backend.Request{Width: 1, Tolerance: innerTolerance, MaxIterations: innerSteps})
			return err
		}
		return krylov.CG(ctx, p.normalMap(ctx, d), precondition, x, r.cols, target, limit)
	}
	return m
}
