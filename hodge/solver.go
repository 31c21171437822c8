package hodge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// The boundary of a potential from a collapse misses the curl by sums of the
// gradient's residuals. It may do so by this many times the tolerance, which is
// less than a solve's own error on a large mesh.
const collapseSlack = 100

// A Decomposition splits each vector of a signal into three orthogonal parts.
type Decomposition struct {
	Gradient, Harmonic, Curl Component

	// Warnings says in plain words where a weak direction of a boundary was
	// counted as harmonic. It is empty for most complexes.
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

	curl *span
	// The gradient of x is W⁻¹ times the projection of Wx on the columns
	// of ∂ᵀ, orthogonal in the inner product W⁻¹.
	gradient *span

	collapse *collapse // nil unless it stands in for the solve of the curl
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
	s := &Solver{c: c, degree: degree, options: o}
	err = both(func() (err error) {
		s.gradient = s.newSpan(spmat.Transpose(c.Boundary(degree)), degree-1)
		_, err = s.gradient.plain.get(ctx)
		return err
	}, func() (err error) {
		s.curl = s.newSpan(c.Boundary(degree+1), degree+1)
		s.collapse = newCollapse(c.Boundary(degree), c.Boundary(degree+1))
		if s.collapse == nil {
			_, err = s.curl.plain.get(ctx)
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// newSpan returns the span of d, which comes from a neighbouring degree.
func (s *Solver) newSpan(d *backend.Matrix, from int) *span {
	return newSpan(lsq.Problem{
		Matrix: d, Metric: lsq.Metric{Inner: s.c.Inner(s.degree), Inverse: from < s.degree},
		Cells: s.c.Layout(from), RowCells: s.c.Layout(s.degree),
		Backend: s.options.Backend,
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

// both does the work on the two parts side by side.
func both(gradient, curl func() error) error {
	var first, second error
	par.Do(func() { first = gradient() }, func() { second = curl() })
	switch {
	case first != nil:
		return fmt.Errorf("gradient part: %w", first)
	case second != nil:
		return fmt.Errorf("curl part: %w", second)
	}
	return nil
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
	if isStiff(s.c.Inner(s.degree)) {
		if err := s.refine(ctx, x, d); err != nil {
			return nil, err
		}
		s.checkCycle(x, d)
	}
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
	w, k := s.c.Inner(s.degree), x.Width
	signal := func(degree int, values []float64) *chain.Signal {
		return &chain.Signal{Degree: degree, Width: k, Values: values, Names: slices.Clone(x.Names)}
	}
	component := func(r projection, from int) Component {
		return Component{
			Signal:    signal(s.degree, r.Projection),
			Potential: signal(from, r.Coefficients),
			Residual:  r.Residual, Iterations: r.Iterations,
		}
	}
	var gradient, curl projection
	solveGradient := func() (err error) {
		weighted := x.Values
		if w != nil {
			weighted = mem.Make[float64](len(x.Values))
			w.Mul(weighted, x.Values, k)
		}
		gradient, err = s.gradient.project(ctx, weighted, k, tol)
		if err != nil {
			return err
		}
		return w.Solve(ctx, gradient.Projection, gradient.Projection, k)
	}
	solveCurl := func() (err error) {
		curl, err = s.curl.project(ctx, x.Values, k, tol)
		return err
	}
	rest := mem.Make[float64](len(x.Values))
	if s.collapse != nil {
		if err := solveGradient(); err != nil {
			return nil, fmt.Errorf("gradient part: %w", err)
		}
		floats.SubTo(rest, x.Values, gradient.Projection)
		curl.Projection, curl.Residual = mem.Clone(rest), gradient.Residual
		curl.Coefficients = s.collapse.potential(rest, k)
		if exceeds(euclidean(rest, k), collapseSlack*tol, euclidean(x.Values, k)) {
			if err := solveCurl(); err != nil {
				return nil, fmt.Errorf("curl part: %w", err)
			}
		}
	} else if err := both(solveGradient, solveCurl); err != nil {
		return nil, err
	}
	d := new(Decomposition)
	d.Gradient, d.Curl = component(gradient, s.degree-1), component(curl, s.degree+1)
	d.Warnings = append(s.warnings(gradient, s.degree), s.warnings(curl, s.degree+1)...)
	for i, v := range x.Values {
		rest[i] = v - d.Gradient.Values[i] - d.Curl.Values[i]
	}
	d.Harmonic = Component{Signal: signal(s.degree, rest), Residual: max(d.Gradient.Residual, d.Curl.Residual)}
	return d, nil
}

// warnings describes the weak directions that a projection by boundary n met.
func (s *Solver) warnings(p projection, n int) (list []string) {
	switch {
	case p.undecided:
		list = append(list, fmt.Sprintf("the rank of boundary %d is a close decision: a direction whose strength is near the tolerance %g is counted as partly harmonic", n, s.options.RankTolerance))
	case p.truncated:
		list = append(list, fmt.Sprintf("a weak direction of boundary %d is counted as harmonic: its strength is below the tolerance %g", n, s.options.RankTolerance))
	}
	if p.Weak {
		list = append(list, fmt.Sprintf("a weak direction of boundary %d is counted as harmonic: rounding stopped the solve at a residual of %.1e", n, p.Residual))
	}
	return list
}
