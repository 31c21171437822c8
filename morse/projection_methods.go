package morse

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/small"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/morse/internal/linop"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// descriptions returns the ways to describe Ker Ψ, the likely best first. Each
// returns nil where it does not apply. The paired columns themselves come last:
// a bare basis of a large region is as ill-conditioned as a spanning tree.
func (p *projection) descriptions() []func(context.Context) (method, error) {
	return []func(context.Context) (method, error){p.byRowsOfPsi, p.byAllColumns, p.byPairedColumns}
}

// byRowsOfPsi is for graphs. There pairs make trees, and Ψ has a few rows for each.
// They stay accurate where a sheaf's maps shrink a signal all along a path.
func (p *projection) byRowsOfPsi(ctx context.Context) (method, error) {
	lower, upper := p.layouts()
	if !pivot.IsGraph(p.d(), lower, upper) {
		return nil, nil
	}
	psi, err := p.psi()
	if err != nil {
		return nil, err
	}
	rows, err := psi.T().Matrix(ctx)
	if err != nil {
		return nil, err
	}
	// The rows contain an identity, so only large entries can make them
	// ill-conditioned, and the normal equations square that.
	const largestEntry = 1e5
	if !(small.MaxAbs(rows.Value) <= largestEntry) {
		return nil, nil
	}
	return p.across(ctx, rows)
}

// byAllColumns is for a full collapse.
func (p *projection) byAllColumns(ctx context.Context) (method, error) {
	if !p.complete && slices.Contains(p.partners, false) {
		return nil, nil
	}
	gradients, err := p.gradients(ctx)
	if err != nil {
		return nil, err
	}
	if gradients != nil {
		return p.across(ctx, gradients)
	}
	if p.plainGraph {
		rank, err := p.rank(ctx, p.d(), nil, nil)
		if err != nil || rank != count(p.dropped) {
			return nil, err
		}
	}
	_, upper := p.layouts()
	return p.along(ctx, p.d(), upper)
}

// gradients returns the operator from the other side of the signal's degree if
// it is a graph's coboundary whose rank is the number of critical coordinates,
// and nil otherwise. That spans all that a full collapse keeps, and its
// least-squares problem is a graph Laplacian.
func (p *projection) gradients(ctx context.Context) (*backend.Matrix, error) {
	other, critical := p.degree-p.step(), len(p.dropped)-count(p.dropped)
	if p.complex.Size(other) < critical || p.complex.Size(other) > len(p.partners) {
		return nil, nil
	}
	incidence := p.between(p.degree, other)
	if spmat.LongestColumn(incidence) > 2 || !pivot.IsUniform(incidence) {
		return nil, nil
	}
	rank, err := p.rank(ctx, incidence, nil, nil)
	if err != nil || rank != critical {
		return nil, err
	}
	return p.between(other, p.degree), nil
}

// rank returns the rank of the marked part of a uniform matrix. Nil marks all.
func (p *projection) rank(ctx context.Context, m *backend.Matrix, rows, cols []bool) (int, error) {
	out, err := pivot.Select(ctx, pivot.Problem{Backend: p.engine.Backend, Matrix: m, Lower: backend.Scalars(m.Rows), Upper: backend.Scalars(m.Cols), Rows: rows, Cols: cols})
	if err != nil {
		return 0, err
	}
	return len(out.Pairs), nil
}

// check returns [ErrSingular] unless the paired block has an inverse.
func (p *projection) check(ctx context.Context) error {
	if !p.plainGraph {
		_, err := p.retraction()
		return err
	}
	rank, err := p.rank(ctx, p.d(), p.dropped, p.partners)
	if err == nil && rank != count(p.dropped) {
		return fmt.Errorf("boundary %d: %w", p.pairDegree(), ErrSingular)
	}
	return err
}

// byPairedColumns takes the paired columns, and any that are known to be in their span.
func (p *projection) byPairedColumns(ctx context.Context) (method, error) {
	d := p.d()
	marks, err := p.spanned(ctx, d)
	if err != nil {
		return nil, err
	}
	_, upper := p.layouts()
	if upper.IsScalar() {
		upper = backend.Layout{}
	} else {
		upper = pivot.Restrict(upper, marks)
	}
	return p.along(ctx, spmat.Columns(d, spmat.Where(marks, true)), upper)
}

// spanned marks the paired columns of an integer operator and those that Ψ takes
// to zero. As in Freivalds's test, it tells them by two random combinations of
// the rows of Ψ, which vanish on any other column with probability 2⁻⁵⁶.
// A column that rounding hides is merely left out.
func (p *projection) spanned(ctx context.Context, d *backend.Matrix) ([]bool, error) {
	const probes, bits = 2, 28
	if !spmat.IsInteger(d) || standsAlone(d) {
		return p.partners, nil
	}
	psi, err := p.psi()
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(0, 0))
	factors := make([]float64, psi.Rows*probes)
	for n := range factors {
		factors[n] = float64(random.Int64N(1<<bits) - 1<<(bits-1))
	}
	z, err := psi.ApplyT(ctx, factors, probes)
	if err != nil {
		return nil, err
	}
	if !(small.MaxAbs(z)*small.MaxAbs(d.Value)*float64(spmat.LongestColumn(d)) < 0x1p52) {
		return p.partners, nil // a sum might lose its small terms
	}
	products := make([]float64, d.Cols*probes)
	spmat.MulT(products, d, z, probes)
	spanned := slices.Clone(p.partners)
	for j := range spanned {
		spanned[j] = spanned[j] || small.MaxAbs(products[j*probes:][:probes]) == 0
	}
	return spanned, nil
}

// errWeak reports a projection that leaves out directions too weak to resolve.
// A lift needs no such error, as its bound shows them.
var errWeak = errors.New("the paired columns are ill-conditioned")

// along returns the method for columns that span Ker Ψ.
func (p *projection) along(ctx context.Context, columns *backend.Matrix, cells backend.Layout) (method, error) {
	lower, _ := p.layouts()
	projector, err := lsq.Prepare(ctx, lsq.Problem{Matrix: columns, Metric: p.metric(), Cells: cells, RowCells: lower, Delegate: p.engine.delegate()})
	return func(ctx context.Context, x []float64, k int, along bool, tolerance float64) ([]float64, error) {
		result, err := projector.Project(ctx, x, k, tolerance)
		switch {
		case err != nil:
			return nil, err
		case !along:
			vec.Xpay(result.Projection, -1, x)
		case result.Weak:
			return nil, errWeak
		}
		return result.Projection, nil
	}, err
}

// across returns the method for columns F whose products with Ker Ψ vanish, and
// which span all such. What is orthogonal to Ker Ψ is then the span of G⁻¹F.
func (p *projection) across(ctx context.Context, functionals *backend.Matrix) (method, error) {
	metric := p.metric()
	metric.Inverse = !metric.Inverse
	projector, err := lsq.Prepare(ctx, lsq.Problem{Matrix: functionals, Metric: metric, Delegate: p.engine.delegate()})
	project := func(ctx context.Context, x []float64, k int) ([]float64, error) {
		result, err := projector.Project(ctx, x, k, liftTolerance)
		return result.Projection, err
	}
	if metric.Inner != nil {
		project = p.inverseGram().After(linop.Op{Apply: project}).After(p.gram()).Apply
	}
	// The part along is a difference, which needs all the accuracy there is.
	return func(ctx context.Context, x []float64, k int, along bool, _ float64) ([]float64, error) {
		y, err := project(ctx, x, k)
		if err == nil && along {
			vec.Xpay(y, -1, x)
		}
		return y, err
	}, err
}

func count(marks []bool) (n int) {
	for _, marked := range marks {
		if marked {
			n++
		}
	}
	return n
}
