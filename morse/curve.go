package morse

import (
	"context"
	"fmt"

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
	last, err := p.limit(ctx, plan)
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
		chosen := last
		if k < total {
			chosen, err = plan.first(ctx, bounds{k, unbounded})
			if err != nil {
				return nil, err
			}
		}
		result, err := p.apply(ctx, chosen)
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

// limit returns the pairs of a plan that the problem's limit allows.
func (p *problem) limit(ctx context.Context, plan plan) (selection, error) {
	if p.options.Limit.kind != lossLimit {
		return plan.first(ctx, p.options.Limit.bounds(p.job.Matrix.Rows))
	}
	best, err := p.within(ctx, plan)
	if err != nil {
		return selection{}, err
	}
	return best.selection, nil
}
