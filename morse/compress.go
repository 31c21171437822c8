package morse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/par"
)

// A Result is a compressed signal with what was learned in compressing it.
type Result struct {
	Compressed *Compressed

	// Retraction has the chosen lift, and compresses further signals.
	Retraction *Retraction

	// Loss is the norm of the signal less its reconstruction, and Norm that
	// of the signal. Both are summed over the signals of a set.
	Loss, Norm float64
}

// Compress chooses pairs for s and returns its values on the critical cells.
func (e Engine) Compress(ctx context.Context, c *chain.Complex, s *chain.Signal, o Options) (*Result, error) {
	p, err := e.newProblem(c, s, o)
	if err != nil {
		return nil, err
	}
	var best *attempt
	b := o.Limit.bounds(c.Size(s.Degree))
	if o.Limit.kind == lossLimit {
		best, err = p.within(ctx, p.plan())
	} else {
		best, err = p.try(ctx, p.plan(), b)
	}
	if err != nil {
		return nil, err
	}
	p.engine.warnDoubtful(p.pairDegree(), best.Outcome)
	if min(b.pairs, b.rank) < unbounded && b.share(best.Outcome, p.job.Upper) < 1 {
		p.engine.warn(fmt.Sprintf("no pair is left after %d, short of what was asked for", len(best.Pairs)))
	}
	result := best.Result
	if o.Exchange {
		result, err = p.exchange(ctx, result)
		if err != nil {
			return nil, err
		}
	}
	p.engine.warnRounding(result, s)
	return result, nil
}

// An attempt is a selection with its result.
type attempt struct {
	selection
	*Result
}

// try compresses with as many of a plan's pairs as b allows.
func (p *problem) try(ctx context.Context, plan plan, b bounds) (*attempt, error) {
	chosen, err := plan.first(ctx, b)
	if err != nil {
		return nil, err
	}
	result, err := p.apply(ctx, chosen)
	return &attempt{chosen, result}, err
}

// OptimalPair returns the single pair of least loss for s, with that loss, and
// reports whether there is any pair. This is Algorithm 1 of the paper.
func (e Engine) OptimalPair(ctx context.Context, c *chain.Complex, s *chain.Signal, keep Keep, seed uint64) (pair Pair, loss float64, ok bool, err error) {
	r, err := e.Compress(ctx, c, s, Options{Keep: keep, Lift: Morse, Strategy: scanOnce{}, Limit: Pairs(1), Seed: seed})
	if err != nil || len(r.Retraction.matching) == 0 {
		return Pair{}, 0, false, err
	}
	return r.Retraction.matching[0], r.Loss, true, nil
}

type scanOnce struct{}

func (scanOnce) Name() string { return "optimal pair" }

func (scanOnce) Choose(w *Workspace) error {
	best, ok, err := w.Best()
	if err != nil || !ok {
		return err
	}
	return w.Pair(best.Upper, best.Lower)
}

// apply compresses the problem's signal by a selection.
func (p *problem) apply(ctx context.Context, chosen selection) (*Result, error) {
	m := p.matching(chosen)
	marks, err := m.sets(p.complex)
	if err != nil {
		return nil, err
	}
	result, err := p.engine.compress(ctx, p.mode, p.options.Lift, p.signal, marks, chosen.complete, func() (*Retraction, error) {
		return p.engine.retraction(ctx, p.complex, m, marks)
	})
	if errors.Is(err, ErrSingular) {
		err = fmt.Errorf("the pairs chosen on backend %q: %w", p.engine.Backend.Name(), err)
	}
	return result, err
}

// Compress compresses a signal by r's matching, whatever r's own lift.
func (r *Retraction) Compress(ctx context.Context, s *chain.Signal, keep Keep, lift Lift) (*Result, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	if err := errors.Join(r.complex.CheckSignal(s), lift.check()); err != nil {
		return nil, err
	}
	m := mode{r.complex, s.Degree, keep}
	if err := m.admits(r.matching); err != nil {
		return nil, err
	}
	result, err := r.engine.compress(ctx, m, lift, s, r.sets, false, r.lifted(nil).itself)
	if err == nil {
		r.engine.warnRounding(result, s)
	}
	return result, err
}

var errOverflow = errors.New("the compressed values or their norm overflow; scale the signal down, or take fewer pairs")

// compress computes the critical values and the loss.
//
// The orthogonal lift loses the projection of s on Ker Ψ. For an evenly scaled
// operator with diagonal weights, that needs only half the digits and runs beside
// the retraction. Any other loss is measured on the very signal that
// [Engine.Reconstruct] returns.
func (e Engine) compress(ctx context.Context, m mode, lift Lift, s *chain.Signal, marks sets, complete bool, retract func() (*Retraction, error)) (*Result, error) {
	dropped, partners := m.marks(marks)
	z := &Compressed{Keep: m.keep, Lift: lift, Dropped: slices.Clone(dropped), Partners: slices.Clone(partners), Complete: complete}
	retract = sync.OnceValues(retract)
	var orthogonal *projection
	if lift == Orthogonal {
		orthogonal = e.newProjection(m, dropped, partners, complete, retract)
	}
	var (
		r             *Retraction
		lost          []float64
		bound         float64
		err, solveErr error
	)
	projected := lift == Orthogonal && m.isEvenlyScaled() && m.complex.Inner(m.degree).IsDiagonal()
	e.progress("measuring the loss", 0, 0)
	par.Do(func() {
		r, err = retract()
		if err == nil {
			z.Values, err = r.compressor(m).Apply(ctx, s)
		}
	}, func() {
		if projected {
			lost, solveErr = orthogonal.lost(ctx, m.enter(s), s.Width)
		}
	})
	if errors.Is(solveErr, errWeak) {
		projected, solveErr = false, nil
	}
	switch {
	case err != nil:
	case !(small.MaxAbs(z.Values.Values) <= math.MaxFloat64):
		err = errOverflow
	case solveErr != nil:
		err = solveErr
	case projected:
		err = m.leave(ctx, lost, s.Width)
	default:
		lost, bound, err = z.lift(ctx, m, orthogonal)
		if err == nil {
			vec.Xpay(lost, -1, s.Values)
		}
	}
	if err != nil {
		return nil, err
	}
	w := m.complex.Inner(m.degree)
	result := &Result{z, r.lifted(orthogonal), floats.Sum(w.Norms(lost, s.Width)), floats.Sum(w.Norms(s.Values, s.Width))}
	if !(result.Loss+result.Norm <= math.MaxFloat64) {
		return nil, errOverflow
	}
	result.Retraction.liftError = bound
	return result, nil
}

// compressor returns the map that takes a mode's signals to their critical values.
func (r *Retraction) compressor(m mode) *Map {
	if m.keep == Cycles {
		return r.Phi(m.degree).Adjoint()
	}
	return r.Psi(m.degree)
}

// warnRounding warns of a result in which rounding errors may show.
func (e Engine) warnRounding(r *Result, s *chain.Signal) {
	// At this growth of the values, about half their digits are at risk.
	const maxGrowth = 1e7
	z := r.Compressed
	w := r.Retraction.complex.Inner(s.Degree)
	if w != nil {
		w = w.Restrict(spmat.Where(z.Dropped, false))
	}
	growth := floats.Sum(w.Norms(z.Values.Values, s.Width)) / r.Norm
	if growth > maxGrowth {
		e.warn(fmt.Sprintf("the critical values are %.1e times the signal's, so rounding may show in the kept part; "+
			"fewer pairs or the least-energy strategy would avoid that", growth))
	}
	e.warnLift(r.Retraction.liftError)
}

// warnLift warns if the bound on the relative error of an orthogonal lift is poor.
func (e Engine) warnLift(bound float64) {
	if !(bound <= acceptableError) {
		e.warn(fmt.Sprintf("these pairs make the orthogonal lift ill-conditioned, so the reconstruction may be off the projection "+
			"by up to %.0e of its norm; fewer pairs, another strategy or more even weights may avoid that", bound))
	}
}
