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
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// A Decomposition splits each vector of a signal into three orthogonal parts.
type Decomposition struct {
	Gradient, Harmonic, Curl Component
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

	curl *lsq.Projector
	// The gradient of x is W⁻¹ times the projection of Wx on the columns
	// of ∂ᵀ, orthogonal in the inner product W⁻¹.
	gradient *lsq.Projector
}

// Decompose is [NewSolver] followed by [Solver.Decompose].
func Decompose(ctx context.Context, c *chain.Complex, x *chain.Signal, o Options) (*Decomposition, error) {
	if err := c.CheckSignal(x); err != nil {
		return nil, err
	}
	s, err := NewSolver(ctx, c, x.Degree, o)
	if err != nil {
		return nil, err
	}
	return s.Decompose(ctx, x)
}

// NewSolver returns the solver for one degree of c.
func NewSolver(ctx context.Context, c *chain.Complex, degree int, o Options) (*Solver, error) {
	o, err := o.settle(degree)
	if err != nil {
		return nil, err
	}
	down, up, w := c.Boundary(degree), c.Boundary(degree+1), c.Inner(degree)
	if err := cmp.Or(backend.Fits(o.Backend, down), backend.Fits(o.Backend, up)); err != nil {
		return nil, err
	}
	s := &Solver{c: c, degree: degree, options: o}
	err = both(func() (err error) {
		s.gradient, err = lsq.New(ctx, spmat.Transpose(down), lsq.Metric{Inner: w, Inverse: true})
		return err
	}, func() (err error) {
		s.curl, err = lsq.New(ctx, up, lsq.Metric{Inner: w})
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, nil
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
	if s.options.Backend != nil {
		if err := s.confirm(ctx, x, d); err != nil {
			return nil, fmt.Errorf("backend %s: %w", s.options.Backend.Name(), err)
		}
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
	component := func(r lsq.Result, from int) Component {
		return Component{
			Signal:    signal(s.degree, r.Projection),
			Potential: signal(from, r.Coefficients),
			Residual:  r.Residual, Iterations: r.Iterations,
		}
	}
	d, rest := new(Decomposition), mem.Make[float64](len(x.Values))
	err := both(func() error {
		w.Mul(rest, x.Values, k)
		r, err := s.gradient.Project(ctx, rest, k, tol)
		if err != nil {
			return err
		}
		d.Gradient = component(r, s.degree-1)
		return w.Solve(ctx, r.Projection, r.Projection, k)
	}, func() error {
		r, err := s.curl.Project(ctx, x.Values, k, tol)
		d.Curl = component(r, s.degree+1)
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, v := range x.Values {
		rest[i] = v - d.Gradient.Values[i] - d.Curl.Values[i]
	}
	d.Harmonic = Component{Signal: signal(s.degree, rest), Residual: max(d.Gradient.Residual, d.Curl.Residual)}
	return d, nil
}

// confirm has the backend check that x is a cycle without its gradient, and a
// cocycle without its curl.
func (s *Solver) confirm(ctx context.Context, x *chain.Signal, d *Decomposition) error {
	w, k := s.c.Inner(s.degree), x.Width
	norms := w.Norms(x.Values, k)
	check := func(p *lsq.Projector, part Component, transpose bool) error {
		rest := slices.Clone(x.Values)
		vec.Axpy(rest, -1, part.Values)
		n := s.degree
		if transpose {
			w.Mul(rest, rest, k)
			n++
		}
		op, err := backend.Open(ctx, s.options.Backend, s.c.Boundary(n), s.c.Layout(n-1), s.c.Layout(n))
		if err != nil {
			return err
		}
		products := mem.Make[float64](len(part.Potential.Values))
		if err := cmp.Or(op.Apply(products, rest, k, transpose), op.Close()); err != nil {
			return err
		}
		if !p.Confirms(products, k, norms, s.options.Tolerance) {
			return errors.New("its products do not confirm the residual")
		}
		return nil
	}
	return both(
		func() error { return check(s.gradient, d.Gradient, false) },
		func() error { return check(s.curl, d.Curl, true) },
	)
}
