package lsq

import (
	"context"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// shift is the share of its diagonal that makes a semidefinite matrix
	// definite by more than rounding can undo, so that no pivot needs a
	// verdict on whether its column is dependent.
	shift = 1e-13

	// The dual form loses the digits of its ε to cancellation, so that is
	// larger: dualShift, or metricShift where a full G⁻¹ may itself be nearly
	// singular. It is also at least leastShare of every diagonal entry.
	dualShift, metricShift, leastShare = 1e-11, 1e-8, 1e-14

	// The dual form takes more steps, so it must be dualMargin times as sparse
	// as the primal one. A form for which a metric must be inverted must be
	// inverseMargin times as sparse as the other.
	dualMargin, inverseMargin = 1.25, 4

	// directLimit bounds the steps on top of a factor. One or two are usual,
	// and each direction whose eigenvalue lies below the shift takes another.
	directLimit = 300
)

// A form is a choice of the matrix to factor. The primal one is dᵀGd + εI, on
// the columns. The dual one is K = ddᵀ + εG⁻¹, on the rows, which serves by
// the Woodbury identity
//
//	(dᵀGd + εI)⁻¹ = (I − dᵀK⁻¹d) / ε.
//
// It is the sparser where rows are long, as at nodes with many edges, and the
// only sparse one where G is the inverse of a mass matrix.
type form struct {
	dual            bool
	entries, blocks float64 // about; a block joins two cells
}

func newForm(dual bool, entries float64, cells backend.Layout) form {
	dim := max(1, float64(cells.Size())/float64(max(cells.Cells(), 1)))
	return form{dual, entries, entries / (dim * dim)}
}

// form returns the form with the sparser matrix.
func (s *system) form() form {
	var primal, dual float64
	for _, n := range s.rowCounts {
		primal += float64(n) * float64(n)
	}
	for j := range s.d.Cols {
		n := float64(s.d.Start[j+1] - s.d.Start[j])
		dual += n * n
	}
	useDual := dualMargin*dual < primal
	if s.metric.Inner != nil {
		// One form holds W, and the other W⁻¹, which is rarely sparse.
		useDual = s.metric.Inverse
		otherSparser := inverseMargin*dual < primal
		if useDual {
			otherSparser = inverseMargin*primal < dual
		}
		if otherSparser && hasSparseInverse(s.metric.Inner) {
			useDual = !useDual
		}
	}
	if useDual {
		return newForm(true, dual, s.rowCells)
	}
	return newForm(false, primal, s.colCells)
}

func hasSparseInverse(w *chain.InnerProduct) bool {
	_, exact := w.Inverse()
	return exact
}

// A factorer is [checked.Delegate.Factor] or [checked.Delegate.FactorOrBuiltin].
type factorer func(context.Context, *backend.System) (*checked.Factor, error)

// direct returns the method that iterates on a factor. It fails with
// [backend.ErrCostly] if that would take more than maxWork multiplications.
func (p *Projector) direct(ctx context.Context, factor factorer, maxWork float64) (*method, error) {
	form := p.form()
	if form.entries > hugeMatrix {
		return nil, backend.ErrCostly
	}
	system := &backend.System{Kind: backend.Definite, MaxWork: maxWork}
	var epsilon float64
	if form.dual {
		system.Matrix, epsilon = p.dual()
		system.Cells = p.rowCells
	} else {
		system.Matrix, system.Cells = p.primal(), p.colCells
	}
	f, err := factor(ctx, system)
	if err != nil {
		return nil, err
	}
	p.factors = append(p.factors, f)
	solve := func(ctx context.Context, d *checked.Product, x []float64, r rightSide, target float64, limit int) (int, error) {
		normal := p.normalMap(ctx, d)
		precondition := func(dst, r []float64) error { return f.Solve(ctx, dst, r, 1, false) }
		if form.dual {
			precondition = p.woodbury(d, precondition, normal, epsilon)
		}
		return krylov.GCR(ctx, normal, precondition, x, r.cols, target, limit)
	}
	return &method{solve: solve, limit: directLimit, last: true, direct: true}, nil
}

// newPrimal returns dᵀGd with its diagonal raised by the shift, and set to 1 for
// an empty column.
func (s *system) newPrimal() *backend.Matrix {
	var a *backend.Matrix
	if s.metric.Inner == nil {
		a = spmat.Product(s.dt(), s.d)
	} else {
		a = spmat.Symmetric(spmat.Product(s.dt(), spmat.Product(s.scaledMetric(false), s.d)))
	}
	raise := spmat.DiagonalOf(a)
	for i, v := range raise {
		raise[i] = shift * v
		if v <= 0 {
			raise[i] = 1
		}
	}
	return spmat.Sum(1, a, 1, spmat.Diagonal(raise))
}

// dual returns K and its ε.
func (s *system) dual() (k *backend.Matrix, epsilon float64) {
	a := spmat.Product(s.d, s.dt())
	epsilon = dualShift
	inverse := spmat.Diagonal(mem.Filled(a.Cols, 1.0))
	if s.metric.Inner != nil {
		epsilon, inverse = metricShift, spmat.Symmetric(s.scaledMetric(true))
	}
	epsilon = max(epsilon, leastShare*slices.Max(spmat.DiagonalOf(a)))
	return spmat.Sum(1, a, epsilon, inverse), epsilon
}

// woodbury returns the inverse of dᵀGd + εI, given that of K. The identity
// loses most digits to cancellation, and a step of refinement wins them back.
func (s *system) woodbury(d *checked.Product, inverse, normal krylov.Map, epsilon float64) krylov.Map {
	y, z := mem.Make[float64](s.d.Rows), mem.Make[float64](s.d.Rows)
	rest, step := mem.Make[float64](s.d.Cols), mem.Make[float64](s.d.Cols)
	improve := func(x, r []float64) error { // x += (r − dᵀK⁻¹dr) / ε
		if err := d.Mul(y, r); err != nil {
			return err
		}
		if err := inverse(z, y); err != nil {
			return err
		}
		if err := d.MulT(step, z); err != nil {
			return err
		}
		vec.Xpay(step, -1, r)
		vec.Axpy(x, 1/epsilon, step)
		return nil
	}
	return func(x, r []float64) error {
		clear(x)
		if err := improve(x, r); err != nil {
			return err
		}
		if err := normal(rest, x); err != nil {
			return err
		}
		vec.Axpy(rest, epsilon, x)
		vec.Xpay(rest, -1, r)
		return improve(x, rest)
	}
}
