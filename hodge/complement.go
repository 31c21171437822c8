package hodge

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse"
)

const (
	// maxHoles bounds the harmonic vectors of a complement. Each costs a solve.
	maxHoles = 64

	// A harmonic vector is a small difference, so its solve aims at this share
	// of the tolerance.
	holeDigits = 1e-2

	// The image of a substituted potential misses its part by sums of the one
	// solve's residuals. It may do so by this many times the tolerance, which is
	// less than a solve's own error on a large mesh.
	substitutionSlack = 100
)

// A complement splits a signal with one solve instead of two. In any degree of a
// mesh, one span is that of a graph, which multigrid projects on. The other may be
// far harder, above all under a mass matrix. But its part is what the first and
// the harmonic part leave, and a Morse reduction to the homology gives both the
// harmonic vectors and the potential of that part.
type complement struct {
	solved, other *span

	harmonic  frame
	reduction *morse.Retraction // nil after a collapse

	// substitute returns the potentials p of the k vectors in y, which should lie
	// in the other span, and leaves y − dp in y.
	substitute func(ctx context.Context, y []float64, k int) ([]float64, error)
}

// planComplement returns the choice of spans, or nil, and the most harmonic
// vectors with which a complement is quicker than two solves.
func (s *Solver) planComplement() (_ *complement, holes int) {
	down, up, w := s.gradient.problem.Matrix, s.curl.problem.Matrix, s.c.Inner(s.degree)
	if len(down.Index) == 0 || len(up.Index) == 0 || !s.c.IsScalar() || !spmat.IsExact(down) || !spmat.IsExact(up) {
		return nil, 0
	}
	// In a graph's span each row is an edge, and joins two columns at most.
	graphDown, graphUp := spmat.LongestColumn(s.c.Boundary(s.degree)) <= 2, slices.Max(spmat.RowCounts(up)) <= 2
	c := &complement{solved: s.gradient, other: s.curl, harmonic: frame{inner: w}}
	if !graphDown || graphUp && up.Cols < down.Cols {
		c.solved, c.other = s.curl, s.gradient
	}
	switch {
	case graphDown != graphUp && !w.IsDiagonal(): // finite elements in a volume
		return c, maxHoles
	case isStiff(w.Weights()) && !c.solved.isGradient():
		return nil, 0 // the errors of light cells would pass for a gradient
	case (graphDown || graphUp) && mayBeBallOrSphere(s.c):
		return c, 0
	}
	return nil, 0
}

// mayBeBallOrSphere reports whether c has the Euler characteristic of one.
func mayBeBallOrSphere(c *chain.Complex) bool {
	euler := 0
	for n := range c.Dim() + 1 {
		euler = c.Size(n) - euler
	}
	return euler != 0 && -2 <= euler && euler <= 2
}

// reduce pairs all the cells that it can, up to the degree above. It returns the
// Betti number of the degree, which is the number of its cells that are left.
func (c *complement) reduce(ctx context.Context, on *chain.Complex, degree int) (holes int, err error) {
	if on.Dim() == 2 && c.collapse() {
		return 0, nil
	}
	var higher []int
	for n := degree + 2; n <= on.Dim(); n++ {
		higher = append(higher, n)
	}
	// These pairs come from the pattern of a mesh, so they need no particular backend.
	c.reduction, err = morse.Engine{Backend: csr.Backend{}}.Reduce(ctx, on, higher...)
	if err != nil {
		return 0, err
	}
	// The homotopy h is minus the inverse of the paired block, so a y in the
	// span of d is d(−hy).
	homotopy := c.reduction.Homotopy(degree)
	if c.other.isGradient() {
		homotopy = c.reduction.Homotopy(degree - 1).T()
	}
	c.substitute = func(ctx context.Context, y []float64, k int) ([]float64, error) {
		hy, err := homotopy.Apply(ctx, &chain.Signal{Degree: degree, Width: k, Values: y})
		if err != nil {
			return nil, err
		}
		vec.Scale(hy.Values, -1)
		image := mem.Make[float64](len(y))
		spmat.Mul(image, c.other.problem.Matrix, hy.Values, k)
		vec.Axpy(y, -1, image)
		return hy.Values, nil
	}
	return c.reduction.Sizes()[degree], nil
}

// findHarmonic makes the harmonic vectors, and reports whether it got them all.
// A generator of homology is a cycle, so it has no gradient, and is harmonic once
// its curl is taken away. A generator of cohomology likewise has no curl.
func (c *complement) findHarmonic(ctx context.Context, degree int, tol float64) (ok bool, err error) {
	if c.reduction == nil {
		return true, nil
	}
	generators := c.reduction.Phi(degree)
	if c.solved.isGradient() {
		generators = c.reduction.Psi(degree).T()
	}
	_, holes := generators.Dims()
	for j := range holes {
		unit := chain.NewSignal(degree, make([]float64, holes))
		unit.Values[j] = 1
		z, err := generators.Apply(ctx, unit)
		if err != nil {
			return false, err
		}
		if err := c.solved.leave(ctx, z.Values, 1); err != nil {
			return false, err
		}
		part, err := c.solved.part(ctx, z.Values, 1, holeDigits*tol)
		if errors.Is(err, ErrConvergence) {
			return false, nil // two solves to the plain tolerance may yet succeed
		}
		if err != nil {
			return false, err
		}
		least := noticeable * c.harmonic.norm(z.Values)
		vec.Axpy(z.Values, -1, part.Projection)
		if !c.harmonic.add(z.Values, least) {
			return false, nil
		}
	}
	return true, nil
}

// split returns the parts of x in the solved span and in the other.
func (c *complement) split(ctx context.Context, x *chain.Signal, tol float64) (solved, other projection, err error) {
	k := x.Width
	solved, err = c.solved.part(ctx, x.Values, k, tol)
	if err != nil {
		return solved, other, err
	}
	other.Projection, other.Residual = mem.Make[float64](len(x.Values)), solved.Residual
	floats.SubTo(other.Projection, x.Values, solved.Projection)
	c.harmonic.remove(other.Projection, k)

	// What its potential misses shows whether that part lies in the other span.
	missed := mem.Clone(c.other.enter(other.Projection, k))
	other.Coefficients, err = c.substitute(ctx, missed, k)
	if err != nil {
		return solved, other, err
	}
	if exceeds(euclidean(missed, k), substitutionSlack*tol, euclidean(c.other.enter(x.Values, k), k)) {
		other, err = c.other.part(ctx, x.Values, k, tol)
	}
	return solved, other, err
}
