package morse

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/morse/internal/factor"
	"github.com/morsel/morsel/morse/internal/linop"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// Relative residuals of the orthogonal projection. The error of a loss is
// second order in the residual, and that of a reconstruction first order.
const (
	liftTolerance = 1e-13
	lossTolerance = 1e-7
)

// cancelled is the share of its norm below which what is left of a vector has
// lost too many digits.
const cancelled = 1e-3

// A span projects orthogonally on the paired columns of a mode's operator.
type span struct {
	mode
	projector *lsq.Projector

	// complement means that the projector is for the functionals that vanish
	// on the span, in the inverse metric.
	complement bool
}

// newSpan picks the best-conditioned description of the span that it can find.
// The paired columns themselves are the last resort: a bare basis of a large
// region is as ill-conditioned as a spanning tree.
func (e Engine) newSpan(ctx context.Context, m mode, dropped, partners []bool, complete bool) (*span, error) {
	s := &span{mode: m}
	d := m.operator()
	lower, upper := m.layouts()
	complete = complete || !slices.Contains(partners, false)
	var columns *backend.Matrix
	var err error
	if isGraph(d, lower, upper) {
		// Pairs make trees, and Ψ has a few disjoint rows for each.
		f, err := factor.New(ctx, e.Backend, d, lower, upper, dropped, partners)
		if err != nil {
			return nil, err
		}
		psi, err := f.Restriction(ctx, spmat.Where(dropped, false))
		if err != nil {
			return nil, err
		}
		// They contain an identity, so only large entries can make them ill-conditioned.
		if small.MaxAbs(psi.Value) <= 1/cancelled {
			columns = spmat.Transpose(psi)
		}
	} else if complete {
		if columns, err = e.gradients(ctx, m, d.Rows-count(dropped)); err != nil {
			return nil, err
		}
	}
	metric := m.metric()
	switch {
	case columns != nil:
		s.complement, metric.Inverse = true, !metric.Inverse
	case complete:
		columns = d
	default:
		if partners, err = e.saturate(ctx, d, dropped, partners); err != nil {
			return nil, err
		}
		columns = spmat.Columns(d, spmat.Where(partners, true))
	}
	s.projector, err = lsq.New(ctx, columns, metric)
	return s, err
}

// isGraph reports whether no upper cell has more than two faces.
func isGraph(d *backend.Matrix, lower, upper backend.Layout) bool {
	if !lower.IsScalar() || !upper.IsScalar() {
		d = pivot.BlockSizes(d, lower, upper)
	}
	return spmat.LongestColumn(d) <= 2
}

// gradients returns the operator from the other side of the signal's degree if
// it is a graph's coboundary of the given rank, and nil otherwise. Without
// homology, that spans all that a full collapse keeps, and its least-squares
// problem is a graph Laplacian.
func (e Engine) gradients(ctx context.Context, m mode, rank int) (*backend.Matrix, error) {
	other := m.degree - m.step()
	if m.complex.Size(other) < rank || m.complex.Size(other) > m.complex.Size(m.degree+m.step()) {
		return nil, nil
	}
	incidence := m.between(m.degree, other)
	if spmat.LongestColumn(incidence) > 2 || !pivot.IsUniform(incidence) {
		return nil, nil
	}
	out, err := pivot.Select(ctx, pivot.Problem{Backend: e.Backend, Matrix: incidence, Lower: backend.Scalars(incidence.Rows), Upper: backend.Scalars(incidence.Cols)})
	if err != nil || len(out.Pairs) != rank {
		return nil, err
	}
	return m.between(other, m.degree), nil
}

// saturate marks the paired columns of an integer operator and those in their
// span, which Ψ takes to zero. It tells them by two random integer functionals
// of Ψ, which vanish on any other column with probability 2⁻⁵⁶. A column that
// rounding hides is merely left out.
func (e Engine) saturate(ctx context.Context, d *backend.Matrix, dropped, partners []bool) ([]bool, error) {
	if !spmat.IsInteger(d) || standsAlone(d) {
		return partners, nil
	}
	f, err := factor.New(ctx, e.Backend, d, backend.Scalars(d.Rows), backend.Scalars(d.Cols), dropped, partners)
	if err != nil {
		return nil, err
	}
	const probes = 2
	z, products := make([]float64, d.Rows*probes), make([]float64, d.Cols*probes)
	random := rand.New(rand.NewPCG(0, 0))
	for n := range z {
		if !dropped[n/probes] {
			z[n] = float64(random.Int64N(1<<28) - 1<<27)
		}
	}
	f.Pull(z, nil, probes)
	if !(small.MaxAbs(z)*small.MaxAbs(d.Value)*float64(spmat.LongestColumn(d)) < 0x1p52) {
		return partners, nil // a sum might lose its small terms
	}
	spmat.MulT(products, d, z, probes)
	spanned := slices.Clone(partners)
	for j := range spanned {
		spanned[j] = spanned[j] || small.MaxAbs(products[j*probes:][:probes]) == 0
	}
	return spanned, nil
}

func count(marks []bool) (n int) {
	for _, marked := range marks {
		if marked {
			n++
		}
	}
	return n
}

// split returns the projection of x on the span if along, and else the rest of x.
func (s *span) split(ctx context.Context, x []float64, k int, along bool, tolerance float64) ([]float64, error) {
	in := x
	if s.complement {
		var err error
		if in, err = s.weigh(ctx, x, k, false); err != nil {
			return nil, err
		}
		tolerance = liftTolerance // the loss is a difference here
	}
	result, err := s.projector.Project(ctx, in, k, tolerance)
	if err != nil {
		return nil, err
	}
	y := result.Projection
	if s.complement {
		if y, err = s.weigh(ctx, y, k, true); err != nil {
			return nil, err
		}
	}
	if along == s.complement {
		for i, v := range x {
			y[i] = v - y[i]
		}
	}
	return y, nil
}

// lift turns a Morse lift into the orthogonal one. A projection's error is
// relative to its input, which uneven weights can make far longer than the
// result. Then a second projection removes that error.
func (s *span) lift(ctx context.Context, x []float64, k int) ([]float64, error) {
	y, err := s.split(ctx, x, k, false, liftTolerance)
	if err != nil {
		return nil, err
	}
	before, after := s.squares(x, k), s.squares(y, k)
	for j := range k {
		if after[j] < cancelled*cancelled*before[j] {
			return s.split(ctx, y, k, false, liftTolerance)
		}
	}
	return y, nil
}

// squares returns the squared norms of k vectors by the diagonal of the metric.
func (s *span) squares(x []float64, k int) []float64 {
	sums, weights := make([]float64, k), s.metric().Inner.Weights()
	for i := range len(x) / k {
		w := 1.0
		if weights != nil {
			if w = weights[i]; s.metric().Inverse {
				w = 1 / w
			}
		}
		for j, v := range x[i*k:][:k] {
			sums[j] += w * v * v
		}
	}
	return sums
}

// weigh returns the product of the mode's metric, or its inverse, with x.
// It may return x itself.
func (s *span) weigh(ctx context.Context, x []float64, k int, inverse bool) ([]float64, error) {
	metric := s.metric()
	if metric.Inner == nil {
		return x, nil
	}
	if metric.Inverse != inverse {
		return raising(metric.Inner).Apply(ctx, x, k)
	}
	return lowering(metric.Inner).Apply(ctx, x, k)
}

// op returns the projection as a map.
func (s *span) op() linop.Op {
	n := s.complex.Size(s.degree)
	project := func(ctx context.Context, x []float64, k int) ([]float64, error) {
		return s.split(ctx, x, k, true, liftTolerance)
	}
	// Being self-adjoint, it has the transpose GPG⁻¹.
	transposed := func(ctx context.Context, x []float64, k int) ([]float64, error) {
		x, err := s.weigh(ctx, x, k, true)
		if err != nil {
			return nil, err
		}
		if x, err = project(ctx, x, k); err != nil {
			return nil, err
		}
		return s.weigh(ctx, x, k, false)
	}
	return linop.Op{Rows: n, Cols: n, Apply: project, ApplyT: transposed}
}

// lost returns what the orthogonal lift loses of s.
func (s *span) lost(ctx context.Context, signal *chain.Signal) ([]float64, error) {
	y, err := s.split(ctx, s.enter(signal), signal.Width, true, lossTolerance)
	if err != nil {
		return nil, err
	}
	return y, s.leave(ctx, y, signal.Width)
}
