package morse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/internal/factor"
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
	var chosen selection
	var result *Result
	if o.Limit.kind == lossLimit {
		chosen, result, err = p.within(ctx, p.plan())
	} else if chosen, err = p.plan().first(ctx, o.Limit.bounds(c.Size(s.Degree))); err == nil {
		result, err = p.finish(ctx, chosen)
	}
	if err != nil {
		return nil, err
	}
	p.engine.warnDoubtful(p.pairDegree(), chosen.Outcome)
	if b := o.Limit.bounds(c.Size(s.Degree)); min(b.pairs, b.rank) < unbounded && b.share(chosen.Outcome, p.job.Upper) < 1 {
		p.engine.warn(fmt.Sprintf("no pair is left after %d, short of what was asked for", len(chosen.Pairs)))
	}
	if o.Exchange {
		if result, err = p.exchange(ctx, result); err != nil {
			return nil, err
		}
	}
	p.engine.warnGrowth(result.Compressed, s)
	return result, nil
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
	if errors.Is(err, factor.ErrSingular) {
		err = fmt.Errorf("the pairs chosen on backend %q: %w", p.engine.Backend.Name(), err)
	}
	return result, err
}

// Compress compresses a signal by r's matching, whatever r's own lift.
func (r *Retraction) Compress(ctx context.Context, s *chain.Signal, keep Keep, lift Lift) (*Result, error) {
	if err := errors.Join(r.complex.CheckSignal(s), lift.check()); err != nil {
		return nil, err
	}
	m := mode{r.complex, s.Degree, keep}
	if err := m.admits(r.matching); err != nil {
		return nil, err
	}
	result, err := r.engine.compress(ctx, m, lift, s, r.sets, false, func() (*Retraction, error) { return r.lifted(nil), nil })
	if err == nil {
		r.engine.warnGrowth(result.Compressed, s)
	}
	return result, err
}

// compress computes the critical values and the loss. For the orthogonal lift
// neither needs the other, so the two run side by side.
func (e Engine) compress(ctx context.Context, m mode, lift Lift, s *chain.Signal, marks sets, complete bool, retract func() (*Retraction, error)) (*Result, error) {
	dropped, partners := m.marks(marks)
	z := &Compressed{Keep: m.keep, Lift: lift, Dropped: slices.Clone(dropped), Partners: slices.Clone(partners), Complete: complete}
	var (
		r             *Retraction
		orthogonal    *span
		lost          []float64
		err, solveErr error
	)
	e.progress("measuring the loss", 0, 0)
	par.Do(func() {
		if r, err = retract(); err != nil {
			return
		}
		if m.keep == Cycles {
			z.Values, err = r.Phi(m.degree).Adjoint().Apply(ctx, s)
		} else {
			z.Values, err = r.Psi(m.degree).Apply(ctx, s)
		}
	}, func() {
		if lift == Orthogonal {
			if orthogonal, solveErr = e.newSpan(ctx, m, dropped, partners, complete); solveErr == nil {
				lost, solveErr = orthogonal.lost(ctx, s)
			}
		}
	})
	if err == nil && !(small.MaxAbs(z.Values.Values) <= math.MaxFloat64) {
		err = errOverflow
	}
	if err == nil {
		err = solveErr
	}
	if err == nil && lift == Morse {
		lost, err = z.morseError(ctx, m, s)
	}
	if err != nil {
		return nil, err
	}
	w := m.complex.Inner(m.degree)
	result := &Result{z, r.lifted(orthogonal), sum(w.Norms(lost, s.Width)), sum(w.Norms(s.Values, s.Width))}
	if math.IsInf(result.Loss+result.Norm, 0) {
		return nil, errOverflow
	}
	return result, nil
}

func sum(values []float64) (s float64) {
	for _, v := range values {
		s += v
	}
	return s
}
