package morse

import (
	"context"
	"errors"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
)

// A problem is a signal to compress, as its mode presents it.
type problem struct {
	mode
	engine  Engine
	options Options
	signal  *chain.Signal

	job  *backend.Job
	unit float64 // the signal is this multiple of the job's, whose squares cannot overflow

	evenlyScaled bool // see [mode.isEvenlyScaled]

	// approximate means that the job's Gram matrix only approximates the metric.
	approximate bool
}

var errNoComplex = errors.New("the complex is nil")

// readyFor is ready for work on a complex.
func (e *Engine) readyFor(c *chain.Complex) error {
	if c == nil {
		return errNoComplex
	}
	return e.ready()
}

func (e Engine) newProblem(c *chain.Complex, s *chain.Signal, o Options) (*problem, error) {
	if err := e.readyFor(c); err != nil {
		return nil, err
	}
	if err := errors.Join(c.CheckSignal(s), o.check()); err != nil {
		return nil, err
	}
	o.Strategy = o.strategy()
	p := &problem{mode: mode{c, s.Degree, o.Keep}, engine: e, options: o, signal: s, unit: 1}
	if err := p.check(); err != nil {
		return nil, err
	}
	p.evenlyScaled = p.isEvenlyScaled()
	lower, upper := p.layouts()
	job := e.job(p.operator(), lower, upper)
	job.Strategy, job.Seed, job.Signal, job.Width = p.options.Strategy.Name(), o.Seed, p.enter(s), s.Width
	w := c.Inner(s.Degree)
	if o.Keep == Cocycles {
		job.Gram = w.Matrix()
	} else {
		var exact bool
		job.Gram, exact = w.Inverse()
		p.approximate = !exact
	}
	const safeExponent = 100
	_, exponent := math.Frexp(small.MaxAbs(job.Signal))
	if exponent < -safeExponent || exponent > safeExponent {
		scaled := make([]float64, len(job.Signal))
		for i, v := range job.Signal {
			scaled[i] = math.Ldexp(v, 1-exponent)
		}
		job.Signal, p.unit = scaled, math.Ldexp(1, exponent-1)
	}
	p.job = job
	return p, nil
}

// most returns a bound on the number of pairs.
func (p *problem) most() int { return min(p.job.Matrix.Rows, p.job.Matrix.Cols) }

// bounds limit the number of pairs and of the coordinates that they drop.
type bounds struct{ pairs, rank int }

const unbounded = math.MaxInt32

// share returns how far out goes towards the nearer bound.
func (b bounds) share(out *backend.Outcome, upper backend.Layout) float64 {
	return max(float64(len(out.Pairs))/float64(b.pairs), float64(rankOf(out, upper))/float64(b.rank))
}

// cut returns the longest prefix of out within the bounds.
func (b bounds) cut(out *backend.Outcome, upper backend.Layout) *backend.Outcome {
	var n, rank int
	eachUpper(out, upper, func(r run) {
		rank += r.dim
		if n < b.pairs && rank <= b.rank {
			n++
		}
	})
	return &backend.Outcome{Pairs: out.Pairs[:n], Whole: min(n, out.Whole), Doubtful: out.Doubtful}
}

// A selection is pairs of a problem's operator.
type selection struct {
	*backend.Outcome
	complete bool // no pair is left
}

// A plan is a strategy applied to a problem. It may be asked for several sizes.
type plan interface {
	first(ctx context.Context, b bounds) (selection, error)
}

func (p *problem) plan() plan {
	if _, ok := p.options.Strategy.(LeastEnergy); ok {
		return p.leastEnergy()
	}
	if p.approximate {
		p.engine.warn("the base is not orthogonal and the inner product is too large to invert, " +
			"so pairs are chosen by a diagonal approximation of it; the loss and the kept part are exact")
	}
	return &sequencePlan{problem: p}
}

// matching returns a selection in the terms of the complex.
func (p *problem) matching(s selection) Matching {
	return Matching{}.appendOutcome(s.Outcome, p.pairDegree(), p.keep == Cycles)
}
