package verify

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse"
)

// hodgeResidual keeps the solver's own error well below what is measured.
const hodgeResidual = 1e-12

// A Case is a compressed signal to verify.
type Case struct {
	// Engine reconstructs the signal, on the backend that is to be tested.
	Engine morse.Engine

	// Complex must have the inner product that Compressed was made with.
	Complex    *chain.Complex
	Compressed *morse.Compressed

	// Signal is what was compressed, or nil if it is not at hand.
	Signal *chain.Signal

	// MaxLoss, if not nil, is a bound on the loss relative to the signal's norm.
	MaxLoss *float64

	// Seed picks the random vectors that the identities are measured on.
	Seed uint64
}

// A Report holds the checks of a [Case], and the loss if the signal was at hand.
type Report struct {
	Checks []Check
	Loss   *float64
}

// Run reconstructs the signal and measures all that is promised of it. A broken
// guarantee shows in the report. An error means that none could be measured.
func (v Case) Run(ctx context.Context) (Report, error) {
	c, z := v.Complex, v.Compressed
	r, err := v.Engine.Restore(ctx, c, z)
	if err != nil {
		return Report{}, err
	}
	if v.Signal != nil {
		if err := checkAlike(c, v.Signal, z.Values); err != nil {
			return Report{}, err
		}
	}
	back, err := v.Engine.Reconstruct(ctx, c, z)
	if err != nil {
		return Report{}, err
	}
	lifted := r
	if z.Lift == morse.Orthogonal {
		lifted, err = r.Orthogonal(ctx, back.Degree, z.Keep)
		if err != nil {
			return Report{}, err
		}
	}
	m := newMeter(ctx, c, v.Seed)
	m.checks, m.err = Retract(ctx, lifted, v.Seed)

	down := r.Psi(back.Degree)
	if z.Keep == morse.Cycles {
		down = r.Phi(back.Degree).Adjoint()
	}
	stored, result := m.given(z.Values), m.given(back)
	// The reconstruction carries the rounding of the stored values, even where little else is left of them.
	result.noise = plus(result.noise, 1, included(stored.noise, z.Dropped))
	m.equal("lift", "the reconstruction compresses to the stored values", m.apply(down, back.Degree, result), stored)
	v.liftShape(m, result)
	if v.Signal == nil {
		m.checks = append(m.checks, Check{Name: "kept", Claim: keptClaim(z.Keep.Primal(c)), Skipped: "it needs the signal"})
		return Report{Checks: m.checks}, m.err
	}
	m.equal("values", "the signal compresses to the stored values", m.apply(down, back.Degree, m.given(v.Signal)), stored)
	if m.err != nil {
		return Report{}, m.err
	}
	loss, err := v.loss(m, r, back)
	return Report{m.checks, &loss}, err
}

// checkAlike returns an error unless s is a signal on c with the degree and width of other.
func checkAlike(c *chain.Complex, s, other *chain.Signal) error {
	if err := c.CheckSignal(s); err != nil {
		return err
	}
	if s.Degree != other.Degree || s.Width != other.Width {
		return fmt.Errorf("the signal has degree %d and width %d, not %d and %d", s.Degree, s.Width, other.Degree, other.Width)
	}
	return nil
}

// included returns x on the coordinates that are not dropped, and zero on the others.
func included(x *chain.Signal, dropped []bool) *chain.Signal {
	y := zero(x.Degree, len(dropped), x.Width)
	spmat.Scatter(y.Values, x.Values, x.Width, spmat.Where(dropped, false))
	return y
}

// liftShape measures what sets each lift apart from all others.
func (v Case) liftShape(m *meter, back value) {
	const (
		sparse     = "the reconstruction is zero on paired cells"
		orthogonal = "the reconstruction is orthogonal to all that can be lost"
	)
	z := v.Compressed
	switch {
	case z.Lift == morse.Orthogonal && z.Keep == morse.Cycles:
		m.vanishes("orthogonal", orthogonal, m.boundary(back).at(z.Partners))
	case z.Lift == morse.Orthogonal:
		m.vanishes("orthogonal", orthogonal, m.coboundary(m.weighed(back)).at(z.Partners))
	case z.Keep == morse.Cycles && !v.Complex.Inner(back.Degree).IsDiagonal():
		m.vanishes("sparsity", "the reconstruction is orthogonal to paired cells", m.weighed(back).at(z.Dropped))
	default:
		m.vanishes("sparsity", sparse, back.at(z.Dropped))
	}
}

func keptClaim(keep morse.Keep) string {
	if keep == morse.Cycles {
		return "the curl and harmonic parts are unchanged"
	}
	return "the gradient and harmonic parts are unchanged"
}

// Kept is the quick part of [Case.Run], for any reconstruction back of s. It
// returns the largest change to the kept part of a vector of s, relative to that
// vector, and the loss. The engine's backend solves for the Hodge parts.
func Kept(ctx context.Context, e morse.Engine, c *chain.Complex, keep morse.Keep, s, back *chain.Signal) (change, loss float64, err error) {
	if c == nil {
		return 0, 0, errNoComplex
	}
	if err := c.CheckSignal(back); err != nil {
		return 0, 0, err
	}
	if err := checkAlike(c, s, back); err != nil {
		return 0, 0, err
	}
	m := newMeter(ctx, c, 0)
	solver, err := hodge.NewSolver(ctx, c, s.Degree, hodge.Options{Backend: e.Backend, Tolerance: hodgeResidual, RankTolerance: e.Tolerance})
	if err == nil {
		loss, err = m.kept(solver, keep, s, back)
	}
	if err != nil {
		return 0, 0, err
	}
	return m.checks[0].Residual, loss, nil
}

// parts returns the part of d that may be lost, and the other that is not harmonic.
func parts(d *hodge.Decomposition, keep morse.Keep) (lost, kept hodge.Component) {
	if keep == morse.Cycles {
		return d.Gradient, d.Curl
	}
	return d.Curl, d.Gradient
}

// kept measures the kept part of the error, and returns the loss.
func (m *meter) kept(solver *hodge.Solver, keep morse.Keep, s, back *chain.Signal) (float64, error) {
	w, lost := m.complex.Inner(s.Degree), plus(s, -1, back)
	d, err := solver.Decompose(m.ctx, lost)
	if err != nil {
		return 0, err
	}
	_, kept := parts(d, keep)
	for j, norm := range w.Norms(s.Values, s.Width) {
		m.note("kept", keptClaim(keep.Primal(m.complex)), math.Hypot(kept.Norms[j], d.Harmonic.Norms[j]), norm)
	}
	return floats.Sum(w.Norms(lost.Values, s.Width)), nil
}

// loss measures the kept part and the bounds on the loss, which it returns.
func (v Case) loss(m *meter, r *morse.Retraction, back *chain.Signal) (float64, error) {
	c, z, s := v.Complex, v.Compressed, v.Signal
	solver, err := hodge.NewSolver(m.ctx, c, s.Degree, hodge.Options{Tolerance: hodgeResidual, RankTolerance: v.Engine.Tolerance})
	if err != nil {
		return 0, err
	}
	loss, err := m.kept(solver, z.Keep, s, back)
	if err != nil {
		return 0, err
	}
	norm := floats.Sum(c.Inner(s.Degree).Norms(s.Values, s.Width))
	if v.MaxLoss != nil {
		m.note("max-loss", "the loss is within --max-loss", max(0, loss-*v.MaxLoss*norm), norm)
	}
	if z.Lift == morse.Morse {
		return loss, v.stepBound(m, r, loss, norm)
	}
	d, err := solver.Decompose(m.ctx, s)
	if err != nil {
		return 0, err
	}
	lost, _ := parts(d, z.Keep)
	if z.Complete {
		m.note("bound", "the loss is the norm of the part that is not kept", math.Abs(loss-lost.Norm), norm)
	} else {
		m.note("bound", "the loss is at most the norm of the part that is not kept", max(0, loss-lost.Norm), norm)
	}
	return loss, nil
}

// stepBound compares the loss of the Morse lift with the sum of its conditional losses.
func (v Case) stepBound(m *meter, r *morse.Retraction, loss, norm float64) error {
	const name, claim = "bound", "the loss is at most the sum of the conditional losses"
	s, keep := v.Signal, v.Compressed.Keep
	if keep == morse.Cycles {
		_, exact := v.Complex.Inner(s.Degree).Inverse()
		if !exact {
			m.checks = append(m.checks, Check{Name: name, Claim: claim, Skipped: "the inner product is too large to invert"})
			return nil
		}
	}
	steps, err := v.Engine.Steps(m.ctx, v.Complex, s, keep, r.Matching())
	var bound float64
	for _, step := range steps {
		bound += step.Conditional
	}
	m.note(name, claim, max(0, loss-bound), norm)
	return err
}
