package morse

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/footprint"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// maxGrowth is the growth of values at which about half their digits are at risk.
const maxGrowth = 1e7

var errOverflow = errors.New("the compressed values or their norm overflow; scale the signal down, or take fewer pairs")

// growth returns the largest critical value over the largest value of s.
func growth(z *Compressed, s *chain.Signal) float64 {
	return small.MaxAbs(z.Values.Values) / small.MaxAbs(s.Values)
}

func (e Engine) warnGrowth(z *Compressed, s *chain.Signal) {
	if g := growth(z, s); g > maxGrowth {
		e.warn(fmt.Sprintf("the critical values are %.1e times the signal's, so rounding may show in the kept part; "+
			"fewer pairs or the greedy strategy would avoid that", g))
	}
}

// finish is apply, except that it may choose other lower cells for least-energy.
// Where coefficients differ in size, the cheapest pivots can multiply the values
// at every step of a path, until rounding hides the kept part. So if the values
// grow beyond what adding up the signal explains, greedy pairs the same upper
// cells again. That keeps the values small, and the orthogonal loss as it is.
func (p *problem) finish(ctx context.Context, chosen selection) (*Result, error) {
	result, err := p.apply(ctx, chosen)
	grown := math.Inf(1)
	if err == nil {
		grown = growth(result.Compressed, p.signal)
	} else if !errors.Is(err, errOverflow) {
		return nil, err
	}
	_, cheapest := p.options.Strategy.(LeastEnergy)
	if !cheapest || !(grown > 10*float64(p.job.Matrix.Rows)) || pivot.IsUniform(p.job.Matrix) {
		return result, err
	}
	out, failure := p.repair(ctx, chosen)
	if failure != nil {
		return nil, failure
	}
	if rankOf(out, p.job.Upper) == rankOf(chosen.Outcome, p.job.Upper) {
		other, failure := p.apply(ctx, selection{out, chosen.complete})
		if failure == nil && growth(other.Compressed, p.signal) < grown {
			return other, nil
		}
	}
	return result, errors.Join(err, ctx.Err())
}

// repair runs greedy on the span of a selection. It stops short if that fills
// in more than a few times the operator.
func (p *problem) repair(ctx context.Context, chosen selection) (*backend.Outcome, error) {
	job := *p.job
	if !chosen.complete {
		kept := make([]float64, job.Matrix.Cols)
		eachUpper(chosen.Outcome, job.Upper, func(r run) {
			for i := range r.dim {
				kept[r.first+i] = 1
			}
		})
		job.Matrix = spmat.Product(job.Matrix, spmat.Diagonal(kept))
	}
	if job.MaxBytes = 8*footprint.Job(&job) + 64<<20; p.engine.MaxBytes > 0 {
		job.MaxBytes = min(job.MaxBytes, p.engine.MaxBytes)
	}
	return choose(ctx, p.engine.Backend, Greedy{}, &job, nil)
}
