package morse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
)

// A Point is the loss of a compression with a number of pairs.
type Point struct {
	Pairs int
	Loss  float64
}

// Curve returns the loss against the number of pairs, from none up to the limit,
// at no more than the given number of evenly spread points. Each is the loss of
// [Engine.Compress] with that many pairs, before any exchange. A strategy that
// goes pair by pair yields all points of the Morse lift in one pass; otherwise
// each point costs a compression.
func (e Engine) Curve(ctx context.Context, c *chain.Complex, s *chain.Signal, o Options, points int) ([]Point, error) {
	if points < 2 {
		return nil, fmt.Errorf("a curve needs at least 2 points, not %d", points)
	}
	p, err := e.newProblem(c, s, o)
	if err != nil {
		return nil, err
	}
	plan := p.plan()
	var last selection
	if o.Limit.kind == lossLimit {
		last, _, err = p.within(ctx, plan)
	} else {
		last, err = plan.first(ctx, o.Limit.bounds(c.Size(s.Degree)))
	}
	if err != nil {
		return nil, err
	}
	steps, err := p.trace(ctx, plan, last)
	if err != nil {
		return nil, err
	}
	p.engine.Progress = nil
	total := len(last.Pairs)
	points = min(points-1, total)
	curve := []Point{{}}
	for n := 1; n <= points; n++ {
		e.progress("tracing the loss", n, points)
		k := n * total / points
		if steps != nil {
			curve = append(curve, Point{k, steps[k-1].Loss})
			continue
		}
		chosen, result, err := p.try(ctx, plan, k)
		if err != nil {
			return nil, err
		}
		curve = append(curve, Point{len(chosen.Pairs), result.Loss})
	}
	return curve, nil
}

// trace returns the steps of a selection if they tell the loss of every smaller
// one, and nil otherwise.
func (p *problem) trace(ctx context.Context, plan plan, s selection) ([]Step, error) {
	if _, ok := plan.(*sequencePlan); !ok || p.options.Lift != Morse || p.approximate {
		return nil, nil
	}
	return p.steps(ctx, p.matching(s))
}

// try compresses with the plan's first k pairs.
func (p *problem) try(ctx context.Context, plan plan, k int) (selection, *Result, error) {
	chosen, err := plan.first(ctx, bounds{k, unbounded})
	if err != nil {
		return chosen, nil, err
	}
	result, err := p.finish(ctx, chosen)
	return chosen, result, err
}

// within returns the most pairs that it finds within the bound on the loss.
// Whatever it returns has been measured against that bound.
func (p *problem) within(ctx context.Context, plan plan) (selection, *Result, error) {
	best := selection{Outcome: new(backend.Outcome)}
	result, err := p.finish(ctx, best)
	if err != nil {
		return best, nil, err
	}
	bound := p.options.Limit.value * result.Norm
	if math.IsInf(p.options.Limit.value, 1) {
		bound = math.Inf(1)
	}
	good, bad := Point{}, Point{p.most() + 1, math.Inf(1)}
	attempt := func(k int) (selection, error) {
		chosen, r, err := p.try(ctx, plan, k)
		var filled *FillError
		switch {
		case errors.As(err, &filled):
			p.engine.warn(err.Error())
			bad.Pairs, err = min(k, filled.Pairs+1), nil
		case err != nil:
		case r.Loss > bound:
			bad = Point{max(min(k, len(chosen.Pairs)), good.Pairs+1), r.Loss}
		default:
			if best, result, good = chosen, r, (Point{k, r.Loss}); len(chosen.Pairs) < k || chosen.complete {
				bad.Pairs = k + 1
			}
		}
		return chosen, err
	}

	// A full collapse is the cheapest size for least-energy and the dearest for
	// the others, which go there in stages.
	stages := []int{1, 2, 3, 4}
	if _, ok := plan.(*energyPlan); ok {
		stages = stages[3:]
	}
	var longest selection
	for _, quarters := range stages {
		k := (p.most()*quarters + 3) / 4
		if k <= good.Pairs || k >= bad.Pairs {
			continue
		}
		if longest, err = attempt(k); err != nil {
			return best, nil, err
		}
	}

	// The loss of the Morse lift can fall again, so look at every prefix.
	if longest.Outcome != nil && good.Pairs < len(longest.Pairs) {
		steps, err := p.trace(ctx, plan, longest)
		if err != nil {
			return best, nil, err
		}
		for n, step := range slices.Backward(steps) {
			if step.Loss <= bound && n >= good.Pairs {
				if _, err := attempt(n + 1); err != nil || good.Pairs == n+1 {
					return best, result, err
				}
				break
			}
		}
	}
	for bad.Pairs-good.Pairs > 1+good.Pairs/searchPrecision {
		if _, err := attempt(interpolate(good, bad, bound)); err != nil {
			return best, nil, err
		}
	}
	return best, result, nil
}

// searchPrecision ends the search within one part in this many of the most pairs.
const searchPrecision = 4096

// interpolate guesses the pairs, strictly between good and bad, at which the loss is bound.
func interpolate(good, bad Point, bound float64) int {
	t := (math.Sqrt(bound) - math.Sqrt(good.Loss)) / (math.Sqrt(bad.Loss) - math.Sqrt(good.Loss))
	if !(t > 0 && t < 1) {
		t = 0.5
	}
	width := bad.Pairs - good.Pairs
	return good.Pairs + min(max(int(min(max(t, 0.1), 0.9)*float64(width)), 1), width-1)
}
