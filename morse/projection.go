package morse

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/internal/linop"
)

// Relative residuals of the orthogonal projection. The error of a loss is
// second order in the residual, and that of a reconstruction first order.
const (
	liftTolerance = 1e-13
	lossTolerance = 1e-7
)

// Bounds on the relative error of a lift. They are worst cases, which on a large
// mesh are some digits too high.
const (
	// A lift counts as right up to acceptableError.
	acceptableError = 1e-7

	// It is refined down to goodError, unless its operator is evenly scaled.
	goodError      = 1e-10
	maxRefinements = 3
)

// A projection splits the signals of a mode into their part in Ker Ψ, which the
// paired columns of the operator span, and the part orthogonal to that.
//
// A small residual does not make a least-squares solution right where the
// columns are ill-conditioned. So a projection bounds the error of each result,
// and turns to another description of Ker Ψ if that bound is poor.
type projection struct {
	mode
	engine            Engine
	dropped, partners []bool

	// complete is the claim that the paired columns span all others. A wrong
	// claim only costs time, as it shows in the error bound.
	complete bool

	// plainGraph means that the operator is the incidence matrix of a graph or of a
	// dual graph, without weights. Any set of its columns is well-conditioned,
	// so the bound is not needed, and union-find checks the claims.
	plainGraph bool

	d func() *backend.Matrix // the operator

	// retraction returns the one with these pairs, and may wait for it.
	retraction func() (*Retraction, error)

	mu      sync.Mutex
	methods []method // those made so far, by position in descriptions
}

func (e Engine) newProjection(m mode, dropped, partners []bool, complete bool, retraction func() (*Retraction, error)) *projection {
	plainGraph := m.complex.Inner(m.degree) == nil && standsAlone(m.complex.Boundary(m.pairDegree()))
	return &projection{mode: m, engine: e, dropped: dropped, partners: partners, complete: complete, plainGraph: plainGraph, d: sync.OnceValue(m.operator), retraction: retraction}
}

// A method returns the part of the k vectors in x that lies in Ker Ψ, if along,
// and else the rest of them.
type method func(ctx context.Context, x []float64, k int, along bool, tolerance float64) ([]float64, error)

// method returns the method of the nth description, or nil if that does not apply.
func (p *projection) method(ctx context.Context, n int) (method, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if n == len(p.methods) {
		m, err := p.descriptions()[n](ctx)
		if err != nil {
			return nil, err
		}
		p.methods = append(p.methods, m)
	}
	return p.methods[n], nil
}

// each tries the methods in turn, until one is good enough. It passes over those
// that do not converge, and fails if all do so.
func (p *projection) each(ctx context.Context, try func(method) (enough bool, err error)) error {
	var failure error
	converged := false
	for n := range p.descriptions() {
		m, err := p.method(ctx, n)
		if err != nil {
			return err
		}
		if m == nil {
			continue
		}
		enough, err := try(m)
		switch {
		case enough && (err == nil || errors.Is(err, lsq.ErrConvergence)):
			return nil
		case errors.Is(err, lsq.ErrConvergence):
			failure = err
		case err != nil:
			return err
		default:
			converged = true
		}
	}
	if converged {
		return nil
	}
	return failure
}

// psi returns Ψ of the mode's operator.
func (p *projection) psi() (linop.Op, error) {
	r, err := p.retraction()
	if err != nil {
		return linop.Op{}, err
	}
	if p.keep == Cycles {
		return r.phi(p.degree).T(), nil
	}
	return r.psi(p.degree), nil
}

// lift returns the part of x that is orthogonal to Ker Ψ, with a bound on its
// relative error. For a Morse lift x, that is the orthogonal lift.
func (p *projection) lift(ctx context.Context, x []float64, k int) (best []float64, bound float64, err error) {
	goal := goodError
	if p.isEvenlyScaled() {
		goal = acceptableError
	}
	err = p.each(ctx, func(m method) (bool, error) {
		y, err := m(ctx, x, k, false, liftTolerance)
		if p.plainGraph {
			best = y
			return err == nil, err
		}
		previous := math.Inf(1)
		for step := 0; err == nil; step++ {
			var d defect
			d, err = p.defect(ctx, x, y, k)
			if err != nil {
				break
			}
			if best == nil || d.bound < bound {
				best, bound = y, d.bound
			}
			if d.bound <= goal || !(d.bound < previous/2) || step == maxRefinements {
				break
			}
			previous = d.bound
			y, err = p.refine(ctx, m, y, k, d)
		}
		return best != nil && bound <= acceptableError, err
	})
	if best != nil && !p.plainGraph && errors.Is(err, lsq.ErrConvergence) {
		err = nil // in refining a result, which stands
	}
	return best, bound, err
}

// A defect is how far y is from being the lift of x. That is the one vector with
// Ψy = Ψx and Gy = Ψᵀλ for some λ, in the metric G. Since Ψ is the identity on the
// critical coordinates C, that λ is (Gy)[C], and no small singular value can hide
// an error: the distance to the lift is at most ‖moved‖ + ‖off‖.
type defect struct {
	moved []float64 // Ψ(y − x)
	off   []float64 // Gy − Ψᵀ(Gy)[C]
	bound float64   // on that distance over ‖y‖, by the diagonal of G, for the worst vector
}

func (p *projection) defect(ctx context.Context, x, y []float64, k int) (d defect, err error) {
	psi, err := p.psi()
	if err != nil {
		return d, err
	}
	critical := spmat.Where(p.dropped, false)
	change := mem.Clone(y)
	vec.Axpy(change, -1, x)
	gy, err := p.gram().Apply(ctx, y, k)
	if err != nil {
		return d, err
	}
	var offErr error
	par.Do(
		func() { d.moved, err = psi.Apply(ctx, change, k) },
		func() { d.off, offErr = psi.ApplyT(ctx, spmat.Gather(gy, k, critical), k) },
	)
	if err := cmp.Or(err, offErr); err != nil {
		return d, err
	}
	vec.Xpay(d.off, -1, gy)

	lengths := p.lengths()
	sizes, moved := scaledNorms(y, k, lengths), scaledNorms(d.moved, k, spmat.Gather(lengths, 1, critical))
	for i, l := range lengths {
		lengths[i] = 1 / l
	}
	for j, off := range scaledNorms(d.off, k, lengths) {
		if moved[j]+off != 0 {
			d.bound = max(d.bound, (moved[j]+off)/sizes[j])
		}
	}
	if math.IsNaN(d.bound) {
		d.bound = math.Inf(1)
	}
	return d, nil
}

// refine is a step of iterative refinement. A method's error is relative to its
// input, which can be far longer than the lift, so it is given the defect alone:
// for e = G⁻¹·off, the lift is y − e + lift(e − moved), with moved put on C.
func (p *projection) refine(ctx context.Context, m method, y []float64, k int, d defect) ([]float64, error) {
	e, err := p.inverseGram().Apply(ctx, d.off, k)
	if err != nil {
		return nil, err
	}
	small := mem.Make[float64](len(y))
	spmat.Scatter(small, d.moved, k, spmat.Where(p.dropped, false))
	vec.Xpay(small, -1, e)
	better, err := m(ctx, small, k, false, liftTolerance)
	if err != nil {
		return nil, err
	}
	vec.Axpy(better, -1, e)
	vec.Axpy(better, 1, y)
	return better, nil
}

// scaledNorms returns the norms of the k vectors in x, with row i scaled by factors[i].
func scaledNorms(x []float64, k int, factors []float64) []float64 {
	scaled := mem.Make[float64](len(x))
	vec.ScaleRows(scaled, factors, x, k)
	var standard *chain.InnerProduct
	return standard.Norms(scaled, k)
}

// lost returns the part of x in Ker Ψ, to the accuracy that its norm needs. It
// does not bound the error, and is for operators that are evenly scaled.
func (p *projection) lost(ctx context.Context, x []float64, k int) (y []float64, err error) {
	tolerance := lossTolerance
	weights := p.complex.Inner(p.degree).Weights()
	if len(weights) > 0 {
		tolerance *= math.Sqrt(slices.Min(weights) / slices.Max(weights)) // as they raise the condition number
	}
	err = p.each(ctx, func(m method) (bool, error) {
		y, err = m(ctx, x, k, true, tolerance)
		return err == nil, err
	})
	return y, err
}

// op returns the projection on Ker Ψ as a map.
func (p *projection) op() linop.Op {
	project := func(ctx context.Context, x []float64, k int) ([]float64, error) {
		y, _, err := p.lift(ctx, x, k)
		if err != nil {
			return nil, err
		}
		vec.Xpay(y, -1, x)
		return y, nil
	}
	// Being self-adjoint, it has the transpose GPG⁻¹.
	op := linop.Op{Rows: len(p.dropped), Cols: len(p.dropped), Apply: project}
	op.ApplyT = p.gram().After(op).After(p.inverseGram()).Apply
	return op
}
