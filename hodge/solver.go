package hodge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A Decomposition splits each vector of a signal into three orthogonal parts.
type Decomposition struct {
	Gradient, Harmonic, Curl Component

	// Warnings says in plain words where a weak direction of a boundary may be
	// counted as harmonic, and where the backend's solver was replaced. It is
	// empty for most complexes.
	Warnings []string
}

// A Component is one part of a [Decomposition].
type Component struct {
	*chain.Signal

	// Norms holds the norm of each vector, and Norm their sum.
	Norms []float64
	Norm  float64

	// Potential is a signal of the degree below whose image under ∂† is the
	// gradient, or one of the degree above whose boundary is the curl. It is
	// one of many where that map has a kernel, and nil for the harmonic part.
	Potential *chain.Signal

	// Residual is the largest relative residual of the normal equations,
	// scaled to a unit diagonal, and Iterations the most steps that a vector
	// took. The harmonic part is what the others leave, and has the larger
	// of their residuals.
	Residual   float64
	Iterations int
}

// A Solver decomposes signals of one degree. Most of the work for a first
// signal is set-up, which later ones share. It is safe for concurrent use.
type Solver struct {
	c       *chain.Complex
	degree  int
	options Options

	gradient, curl *span
	complement     *complement // nil unless it stands in for the solve of one span

	warnings *warnings // those that hold whatever the signal
}

// Decompose is [NewSolver] followed by [Solver.Decompose].
func Decompose(ctx context.Context, c *chain.Complex, x *chain.Signal, o Options) (*Decomposition, error) {
	if c == nil {
		return nil, errNoComplex
	}
	if err := c.CheckSignal(x); err != nil {
		return nil, err
	}
	s, err := NewSolver(ctx, c, x.Degree, o)
	if err != nil {
		return nil, err
	}
	d, err := s.Decompose(ctx, x)
	return d, cmp.Or(err, s.Close())
}

// NewSolver returns the solver for one degree of c.
func NewSolver(ctx context.Context, c *chain.Complex, degree int, o Options) (*Solver, error) {
	o, err := o.settle(degree)
	if err != nil {
		return nil, err
	}
	if c == nil {
		return nil, errNoComplex
	}
	s := &Solver{c: c, degree: degree, options: o, warnings: new(warnings)}
	s.gradient = s.newSpan(spmat.Transpose(c.Boundary(degree)), degree-1)
	s.curl = s.newSpan(c.Boundary(degree+1), degree+1)
	if err := s.prepare(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// prepare sets up a complement if that pays, and else the solves of both spans.
func (s *Solver) prepare(ctx context.Context) error {
	var first, second error
	c, most := s.planComplement()
	if c == nil {
		par.Do(func() { first = s.gradient.prepare(ctx) }, func() { second = s.curl.prepare(ctx) })
		return cmp.Or(first, second)
	}
	var holes int
	par.Do(func() { first = c.solved.prepare(ctx) }, func() { holes, second = c.reduce(ctx, s.c, s.degree) })
	if err := cmp.Or(first, second); err != nil || holes > most {
		return err // the other span is set up on first use
	}
	ok, err := c.findHarmonic(ctx, s.degree, s.options.Tolerance)
	if ok {
		s.complement = c
	}
	return err
}

// newSpan returns the span of d, which comes from a neighbouring degree.
func (s *Solver) newSpan(d *backend.Matrix, from int) *span {
	return newSpan(lsq.Problem{
		Matrix: d, Metric: lsq.Metric{Inner: s.c.Inner(s.degree), Inverse: from < s.degree},
		Cells: s.c.Layout(from), RowCells: s.c.Layout(s.degree),
		Delegate: checked.Delegate{Backend: s.options.Backend, Warn: s.warnings.add},
	}, s.options.RankTolerance)
}

// Close releases the factors that the backend holds for s, and ends its use.
// A solver that is not closed releases them when it becomes garbage.
func (s *Solver) Close() error {
	if s.check() != nil {
		return nil
	}
	return errors.Join(s.gradient.close(), s.curl.close())
}

// check returns an error unless s came from [NewSolver].
func (s *Solver) check() error {
	if s == nil || s.c == nil {
		return errors.New("the solver has no complex: make it with NewSolver")
	}
	return nil
}

// Warnings returns what the user should know of all results so far, those of
// [Solver.Harmonic] included. A [Decomposition] repeats them.
func (s *Solver) Warnings() []string {
	if s.check() != nil {
		return nil
	}
	return s.warnings.all()
}

// Decompose returns the Hodge decomposition of each vector of x.
func (s *Solver) Decompose(ctx context.Context, x *chain.Signal) (*Decomposition, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if err := s.c.CheckSignal(x); err != nil {
		return nil, err
	}
	if x.Degree != s.degree {
		return nil, fmt.Errorf("signal has degree %d, but the solver is for degree %d", x.Degree, s.degree)
	}
	d, err := s.split(ctx, x, s.options.Tolerance)
	if err != nil {
		return nil, err
	}
	if isStiff(s.c.Inner(s.degree).Weights()) {
		if err := s.refine(ctx, x, d); err != nil {
			return nil, err
		}
		s.checkCycle(x, d)
	}
	if len(d.Warnings) == 0 {
		d.Warnings, err = s.doubts(ctx, x, d.Harmonic.Signal)
		if err != nil {
			return nil, err
		}
	}
	d.Warnings = append(d.Warnings, s.Warnings()...)
	potential := d.Gradient.Potential.Values
	if err := s.c.Inner(s.degree-1).Solve(ctx, potential, potential, x.Width); err != nil {
		return nil, err
	}
	for _, part := range []*Component{&d.Gradient, &d.Harmonic, &d.Curl} {
		part.Norms = s.c.Inner(s.degree).Norms(part.Values, x.Width)
		for _, norm := range part.Norms {
			part.Norm += norm
		}
	}
	return d, nil
}

// split is Decompose without the norms, and with the gradient's potential
// still multiplied by its inner product.
func (s *Solver) split(ctx context.Context, x *chain.Signal, tol float64) (*Decomposition, error) {
	gradient, curl, err := s.parts(ctx, x, tol)
	if err != nil {
		return nil, err
	}
	signal := func(degree int, values []float64) *chain.Signal {
		return &chain.Signal{Degree: degree, Width: x.Width, Values: values, Names: slices.Clone(x.Names)}
	}
	component := func(r projection, from int) Component {
		return Component{
			Signal:    signal(s.degree, r.Projection),
			Potential: signal(from, r.Coefficients),
			Residual:  r.Residual, Iterations: r.Iterations,
		}
	}
	d := new(Decomposition)
	d.Gradient, d.Curl = component(gradient, s.degree-1), component(curl, s.degree+1)
	d.Warnings = append(s.describe(gradient, s.degree), s.describe(curl, s.degree+1)...)
	rest := mem.Make[float64](len(x.Values))
	for i, v := range x.Values {
		rest[i] = v - d.Gradient.Values[i] - d.Curl.Values[i]
	}
	d.Harmonic = Component{Signal: signal(s.degree, rest), Residual: max(d.Gradient.Residual, d.Curl.Residual)}
	return d, nil
}

// parts returns the gradient and the curl of x.
func (s *Solver) parts(ctx context.Context, x *chain.Signal, tol float64) (gradient, curl projection, err error) {
	switch c := s.complement; {
	case c == nil:
		var curlErr error
		par.Do(
			func() { gradient, err = s.gradient.part(ctx, x.Values, x.Width, tol) },
			func() { curl, curlErr = s.curl.part(ctx, x.Values, x.Width, tol) },
		)
		err = cmp.Or(err, curlErr)
	case c.solved.isGradient():
		gradient, curl, err = c.split(ctx, x, tol)
	default:
		curl, gradient, err = c.split(ctx, x, tol)
	}
	return gradient, curl, err
}
