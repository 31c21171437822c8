package lsq

import (
	"context"
	"errors"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/cholesky"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/solve/multigrid"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// patience is the number of steps after which a factor is considered.
	patience = 500

	// stepWork is the number of multiplications that factoring does in the
	// time that a step of conjugate gradients spends on an entry of d.
	stepWork = 8

	// A normal matrix with up to smallNormal entries is cheap to analyze, and
	// one with more than hugeNormal is never formed.
	smallNormal, hugeNormal = 2e5, 3e8

	// shift makes the normal matrix definite by more than rounding can undo,
	// so that no pivot needs a verdict on whether its column is dependent.
	shift = 1e-13
)

// A method solves the normal equations.
type method struct {
	// solve is like [krylov.CG], but may leave anything in r.cols.
	solve func(ctx context.Context, x []float64, r residual, target float64, limit int) (int, error)

	limit    int  // steps for one vector
	last     bool // nothing stronger is left
	thorough bool // further digits cost next to nothing
}

// A residual is Gy and dᵀGy for what is left of a vector, y.
type residual struct{ rows, cols []float64 }

// start sets up the system and returns the method that is likely the quickest.
func (p *Projector) start(ctx context.Context, d *backend.Matrix, g Metric) (*method, error) {
	p.system = newSystem(d, g)
	if f := newForest(&p.system); f != nil {
		return &method{solve: f.solve, limit: patience}, ctx.Err()
	}
	if p.normalSize() <= smallNormal {
		f, err := cholesky.New(ctx, p.shifted(), p.work(patience/2), 0)
		if err == nil {
			return p.direct(f), nil
		}
		if !errors.Is(err, cholesky.ErrCostly) {
			return nil, err
		}
	}
	if lengths := p.lengths(); multigrid.Suits(p.dt, lengths) {
		s, err := multigrid.New(ctx, p.d, p.dt, lengths)
		if err == nil {
			return p.multilevel(s), nil
		}
		if !errors.Is(err, cholesky.ErrCostly) {
			return nil, err
		}
	}
	return p.plain(), ctx.Err()
}

// plain is conjugate gradients without a preconditioner.
func (p *Projector) plain() *method {
	if p.metric.Inner == nil {
		return &method{solve: p.cgls, limit: patience}
	}
	return p.iterative(nil, patience)
}

// multilevel is multigrid, or an iteration on top of it where it knows
// only the diagonal of the metric.
func (p *Projector) multilevel(s *multigrid.Solver) *method {
	if p.metric.Inner == nil {
		solve := func(ctx context.Context, x []float64, r residual, target float64, limit int) (int, error) {
			return s.Solve(ctx, x, r.cols, target, limit)
		}
		return &method{solve: solve, limit: patience / 2}
	}
	return p.iterative(func(ctx context.Context, dst, r []float64) error {
		_, err := s.Solve(ctx, dst, r, 0.1*math.Sqrt(krylov.Dot(r, r)), 4)
		if errors.Is(err, krylov.ErrSlow) {
			return nil
		}
		return err
	}, patience/2)
}

// work returns what factoring does in the time of the given number of steps.
func (p *Projector) work(steps int) float64 {
	return stepWork * float64(steps) * float64(len(p.d.Index)+1)
}

// strengthen replaces a method that has failed. It pays for a factor only
// once iterating has cost about as much.
func (p *Projector) strengthen(ctx context.Context, failed *method) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.method.Load() != failed {
		return nil
	}
	if p.plan == nil && p.normalSize() <= hugeNormal {
		plan, err := cholesky.Analyze(ctx, p.shifted(), cholesky.MaxWork)
		if err != nil && !errors.Is(err, cholesky.ErrCostly) {
			return err
		}
		p.plan = plan
	}
	next := *failed
	switch {
	case p.plan == nil:
		next.limit, next.last = 100*patience, true
	case p.plan.Work > p.work(4*failed.limit):
		next.limit = int(p.plan.Work / p.work(2))
	default:
		f, err := p.plan.Factor(ctx, 0)
		if err != nil {
			return err
		}
		next, p.plan = *p.direct(f), nil
	}
	p.method.Store(&next)
	return nil
}

// shifted returns the matrix to factor.
func (p *Projector) shifted() *backend.Matrix {
	return spmat.Sum(1, p.normal(), shift, spmat.Diagonal(mem.Filled(p.d.Cols, 1.0)))
}

// direct iterates on top of a factor. That takes a step or two unless the
// factor is for an approximation of the metric.
func (p *Projector) direct(f *cholesky.Factor) *method {
	m := p.iterative(func(_ context.Context, dst, r []float64) error {
		f.Solve(dst, r, 1)
		return nil
	}, 20*patience)
	m.last, m.thorough = true, p.metric.Inner == nil
	return m
}

// iterative is a Krylov method with a preconditioner, which may be nil.
func (p *Projector) iterative(precondition func(ctx context.Context, dst, r []float64) error, limit int) *method {
	solve := func(ctx context.Context, x []float64, r residual, target float64, limit int) (int, error) {
		y := mem.Make[float64](p.d.Rows)
		apply := func(dst, c []float64) error {
			p.mul(y, c)
			weighted, err := p.weigh(ctx, y, y)
			if err == nil {
				p.mulT(dst, weighted)
			}
			return err
		}
		if precondition == nil {
			return krylov.CG(ctx, apply, nil, x, r.cols, target, limit)
		}
		m := func(dst, r []float64) error { return precondition(ctx, dst, r) }
		return krylov.GCR(ctx, apply, m, x, r.cols, target, limit)
	}
	return &method{solve: solve, limit: limit}
}
