package verify

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// Bounded measures what package codec promises of back, the reconstruction of s.
// It shares no code with the coder but the sizes of cells. A residual is the
// most by which a limit is exceeded, relative to the limit of a single value.
//
// That back is within K of a signal with the original's kept part is measured by
// two consequences: each local sum that is conserved moves by at most K for each
// of its terms, and the kept Hodge parts of the error are no longer than a vector of Ks.
func Bounded(ctx context.Context, e morse.Engine, c *chain.Complex, s, back *chain.Signal, o codec.Options, l codec.Limits) ([]Check, error) {
	if c == nil {
		return nil, errors.New("the complex is nil")
	}
	if err := errors.Join(c.CheckSignal(s), c.CheckSignal(back)); err != nil {
		return nil, err
	}
	if back.Degree != s.Degree || back.Width != s.Width {
		return nil, errors.New("the reconstruction has another degree or width than the signal")
	}
	size := c.Size(s.Degree)
	if l.BySize {
		var err error
		if l.Scale, err = codec.Sizes(c, s.Degree); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(o.Check(size), l.Check(size)); err != nil {
		return nil, err
	}
	checks := []Check{
		{Name: "max-error", Claim: "each value is within its bound"},
		{Name: "balance", Claim: "each conserved sum is within the kept error of its terms"},
		{Name: "kept", Claim: "the kept Hodge parts are within the kept error"},
		{Name: "boundary", Claim: "walls stay closed, totals are kept and periodic halves stay opposite"},
		{Name: "local-error", Claim: "each value is within the local error of itself, or a thousandth of its bound"},
	}
	for j := range s.Width {
		d := deviation{signal: make([]float64, size), back: make([]float64, size), err: make([]float64, size)}
		vec.Column(d.signal, s.Values, s.Width, j)
		vec.Column(d.back, back.Values, s.Width, j)
		for i, v := range d.signal {
			d.err[i] = d.back[i] - v
		}
		d.max, d.kept = l.Of(d.signal)
		if d.kept == 0 {
			d.kept = min(0x1p-49*vec.Magnitude(d.signal), d.max) // rounding
		}
		hodgeExcess, err := d.hodge(ctx, e, c, s.Degree, o.Keep)
		if err != nil {
			return nil, err
		}
		for n, residual := range []float64{d.values(l), d.sums(c, s.Degree, o.Keep), hodgeExcess, d.boundary(o.Conditions), d.local(l)} {
			checks[n].Residual = max(checks[n].Residual, residual)
		}
	}
	if o.Keep >= codec.Balance {
		checks[2].Skipped = "no Hodge part is kept"
	}
	if l.LocalError == 0 {
		checks = checks[:4]
	}
	if len(o.Fixed)+len(o.Walls)+len(o.Totals)+len(o.Opposite) == 0 {
		checks = slices.Delete(checks, 3, 4)
	}
	return checks, nil
}

// A deviation is one signal, its reconstruction and their difference, with the two bounds.
type deviation struct {
	signal, back, err []float64
	max, kept         float64
}

// excess returns how far a magnitude is over its limit, as a share of the scale but at most 1.
func excess(v, limit, scale float64) float64 {
	if math.Abs(v) <= limit {
		return 0
	}
	share := (math.Abs(v) - limit) / scale
	if math.IsNaN(share) { // a sum has overflowed
		return 1
	}
	return min(share, 1)
}

// bound returns that of value i.
func (d deviation) bound(l codec.Limits, i int) float64 {
	if l.Scale != nil {
		return d.max * l.Scale[i]
	}
	return d.max
}

func (d deviation) values(l codec.Limits) (worst float64) {
	for i, v := range d.err {
		worst = max(worst, excess(v, d.bound(l, i), d.bound(l, i)))
	}
	return worst
}

// local measures |e| ≤ max(R·|s|, E/1000).
func (d deviation) local(l codec.Limits) (worst float64) {
	for i, v := range d.err {
		bound := max(l.LocalError*math.Abs(d.signal[i]), d.bound(l, i)/1000)
		worst = max(worst, excess(v, bound, bound))
	}
	return worst
}

// sums measures ∂e, or ∂ᵀWe of the degree above if cycles are kept.
func (d deviation) sums(c *chain.Complex, degree int, keep codec.Keep) (worst float64) {
	var laws *backend.Matrix
	switch w := c.Inner(degree); {
	case keep == codec.Nothing:
		return 0
	case keep == codec.Balance:
		laws = spmat.Transpose(c.Primal().Boundary(c.PrimalDegree(degree)))
	case keep == codec.Cocycles:
		laws = spmat.Transpose(c.Boundary(degree))
	case w == nil:
		laws = c.Boundary(degree + 1)
	default:
		laws = spmat.Product(w.Matrix(), c.Boundary(degree+1))
	}
	for j := range laws.Cols {
		var sum, weight float64
		rows, coefficients := laws.Column(j)
		for p, i := range rows {
			sum += coefficients[p] * d.err[i]
			weight += math.Abs(coefficients[p])
		}
		worst = max(worst, excess(sum, weight*d.kept, weight*d.max))
	}
	return worst
}

func (d deviation) hodge(ctx context.Context, e morse.Engine, c *chain.Complex, degree int, keep codec.Keep) (float64, error) {
	if keep >= codec.Balance {
		return 0, nil
	}
	parts, err := hodge.Decompose(ctx, c, chain.NewSignal(degree, d.err), hodge.Options{Backend: e.Backend})
	if err != nil {
		return 0, err
	}
	kept := math.Hypot(parts.Gradient.Norm, parts.Harmonic.Norm)
	if keep == codec.Cycles {
		kept = math.Hypot(parts.Curl.Norm, parts.Harmonic.Norm)
	}
	// No vector of values up to 1 has a squared length beyond Σ|Wᵢⱼ|.
	square := float64(len(d.err))
	if w := c.Inner(degree); w != nil {
		square = 0
		w.Matrix().DoNonZero(func(_, _ int, v float64) { square += math.Abs(v) })
	}
	return excess(kept/math.Sqrt(max(square, math.SmallestNonzeroFloat64)), d.kept, d.max), nil
}

func (d deviation) boundary(c codec.Conditions) (worst float64) {
	for _, i := range c.Fixed {
		worst = max(worst, excess(d.err[i], 0, 0))
	}
	for _, i := range c.Walls {
		if d.signal[i] == 0 {
			worst = max(worst, excess(d.err[i], 0, 0))
		}
	}
	for _, group := range append([][]int32{c.Walls}, c.Totals...) {
		var sum float64
		for _, i := range group {
			sum += d.err[i]
		}
		worst = max(worst, excess(sum, d.kept, d.max))
	}
	for _, pair := range c.Opposite {
		if d.signal[pair[0]] == -d.signal[pair[1]] {
			worst = max(worst, excess(d.back[pair[0]]+d.back[pair[1]], 0, 0))
		}
	}
	return worst
}
