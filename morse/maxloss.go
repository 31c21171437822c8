package morse

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
)

const (
	// roundingLoss is the share of a signal's norm that a loss of zero may measure.
	roundingLoss = 1e-13

	// searchPrecision ends the search within one part in this many of the most pairs.
	searchPrecision = 8192
)

// A lossSearch brackets the most pairs whose loss is within a bound.
type lossSearch struct {
	*problem
	plan  plan
	bound float64

	// byRank means that the search counts coordinates in place of pairs. The
	// pairs of least-energy do not grow with them, as it splits cells freely.
	byRank bool

	best      *attempt // the last within the bound
	good, bad Point    // the pairs of best, and the fewest known to be too many
}

// within returns the most pairs that it finds within the bound on the loss.
// Whatever it returns has been measured against that bound.
func (p *problem) within(ctx context.Context, plan plan) (*attempt, error) {
	none := selection{Outcome: new(backend.Outcome)}
	result, err := p.apply(ctx, none)
	if err != nil {
		return nil, err
	}
	s := &lossSearch{problem: p, plan: plan, bound: math.Inf(1), best: &attempt{none, result}, bad: Point{p.most() + 1, math.Inf(1)}}
	_, s.byRank = plan.(*energyPlan)
	if !math.IsInf(p.options.Limit.value, 1) {
		s.bound = max(p.options.Limit.value, roundingLoss) * result.Norm
	}
	longest, err := s.bracket(ctx)
	if err != nil {
		return nil, err
	}
	found, err := s.scan(ctx, longest)
	for err == nil && !found && s.bad.Pairs-s.good.Pairs > 1+s.good.Pairs/searchPrecision {
		_, err = s.measure(ctx, s.guess())
	}
	return s.best, err
}

// measure compresses with k pairs and narrows the bracket. It returns nil for
// pairs that do not fit in memory, or whose values overflow.
func (s *lossSearch) measure(ctx context.Context, k int) (*attempt, error) {
	b := bounds{k, unbounded}
	if s.byRank {
		b = bounds{unbounded, k}
	}
	a, err := s.try(ctx, s.plan, b)
	var filled *FillError
	switch {
	case errors.As(err, &filled):
		s.engine.warn(err.Error())
		s.bad.Pairs = min(k, filled.Pairs+1)
		return nil, nil
	case errors.Is(err, errOverflow):
		s.bad = Point{k, math.Inf(1)}
		return nil, nil
	case err != nil:
		return nil, err
	}
	reached := len(a.Pairs)
	if s.byRank {
		reached = rankOf(a.Outcome, s.job.Upper)
	}
	if a.Loss > s.bound {
		s.bad = Point{max(min(k, reached), s.good.Pairs+1), a.Loss}
		return a, nil
	}
	s.best, s.good = a, Point{k, a.Loss}
	if reached < k && !s.byRank || a.complete {
		s.bad.Pairs = k + 1
	}
	return a, nil
}

// bracket goes towards a full collapse until the loss is too large, and returns
// its last attempt. That size is the cheapest for least-energy, which goes there
// at once, and the dearest for the others, which go by quarters.
func (s *lossSearch) bracket(ctx context.Context) (last *attempt, err error) {
	stages := 4
	if s.byRank {
		stages = 1
	}
	for stage := 1; stage <= stages && err == nil; stage++ {
		k := (s.most()*stage + stages - 1) / stages
		if s.good.Pairs < k && k < s.bad.Pairs {
			last, err = s.measure(ctx, k)
		}
	}
	return last, err
}

// scan looks at every prefix of an attempt, where one pass gives all their
// losses: that of the Morse lift can fall again as pairs are added. It reports
// whether it has found the longest within the bound.
func (s *lossSearch) scan(ctx context.Context, a *attempt) (found bool, err error) {
	if a == nil || len(a.Pairs) <= s.good.Pairs {
		return false, nil
	}
	steps, err := s.trace(ctx, s.plan, a.selection)
	if err != nil {
		return false, err
	}
	for n, step := range slices.Backward(steps) {
		if step.Loss <= s.bound && n >= s.good.Pairs {
			_, err := s.measure(ctx, n+1)
			return s.good.Pairs == n+1, err
		}
	}
	return false, nil
}

// guess returns a number of pairs strictly inside the bracket. It is regula falsi
// on the root of the loss, which grows about linearly, kept a margin away from
// the ends so that every step shrinks the bracket.
func (s *lossSearch) guess() int {
	const margin = 0.1
	low, high := math.Sqrt(s.good.Loss), math.Sqrt(s.bad.Loss)
	t := (math.Sqrt(s.bound) - low) / (high - low)
	if !(t > 0 && t < 1) || s.good.Loss <= roundingLoss*s.best.Norm && t < margin {
		t = 0.5 // bisect where the losses say nothing
	}
	t = min(max(t, margin), 1-margin)
	width := s.bad.Pairs - s.good.Pairs
	return s.good.Pairs + min(max(int(t*float64(width)), 1), width-1)
}
