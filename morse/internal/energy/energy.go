// Package energy orders the columns of an operator so that a signal has a small
// orthogonal projection on the span of every prefix. It is forward selection,
// as in orthogonal least squares, but for the least gain in place of the most.
//
// Adding a column d to a set A adds ⟨r,d⟩²/‖d′‖² to the squared projection,
// where r and d′ are what is left of the signal and of d off the span of A.
// Both depend on all of A. On a sheaf over a graph they are computed exactly,
// by an agglomeration. Everywhere else they are estimated, by a relaxation.
package energy

import (
	"context"
	"math"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// A Ranking is an order of the upper cells, computed as far as it is asked for.
// It leaves out cells that are known to depend on earlier ones.
type Ranking struct {
	upper backend.Layout
	order []int32

	agglomeration *agglomeration // nil if it does not apply, or has ended
	relaxation    *relaxation
	spanned       *dependents
}

// New starts a ranking of a job's upper cells for its signals. The columns of
// relations are linear relations among those of the job's matrix.
func New(job *backend.Job, relations *backend.Matrix) *Ranking {
	r := &Ranking{upper: job.Upper, spanned: newDependents(relations)}
	rows, cols := spmat.Range(job.Matrix.Rows), spmat.Range(job.Matrix.Cols)
	exact := cyclesAddRank(job)
	if !exact {
		rows, cols = spmat.LocalOrder(job.Matrix)
	}
	names := cols
	if !job.Upper.IsScalar() {
		names, cols = spmat.Range(job.Upper.Cells()), spmat.Range(job.Matrix.Cols)
	}
	r.relaxation = newRelaxation(newSystem(job, rows, cols), job.Upper, names)
	if exact {
		r.agglomeration = newAgglomeration(&r.relaxation.system, job.Lower, job.Upper)
	}
	return r
}

// cyclesAddRank reports whether the operator is that of a sheaf on a graph,
// other than the constant one of rank 1. An edge that closes a cycle can then
// wipe out the signal on its whole component, which no local estimate sees.
func cyclesAddRank(job *backend.Job) bool {
	m := job.Matrix
	if !pivot.IsGraph(m, job.Lower, job.Upper) {
		return false
	}
	return spmat.LongestColumn(m) > 2 || !pivot.IsUniform(m) || !pivot.IsBalanced(m)
}

// First returns the first n cells of the order, or all if there are fewer.
// The order does not depend on how it is asked for.
func (r *Ranking) First(ctx context.Context, n int) ([]int32, error) {
	for len(r.order) < n && r.relaxation.free > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if r.agglomeration == nil {
			for _, cell := range r.relaxation.round() {
				r.add(cell)
			}
			continue
		}
		cell, ok := r.agglomeration.next()
		if !ok {
			r.agglomeration = nil // the relaxation ranks what is left
			continue
		}
		r.relaxation.mark(int(cell))
		r.add(cell)
	}
	return r.order[:min(n, len(r.order))], nil
}

// add appends a cell to the order, unless all its columns are known to be spanned.
func (r *Ranking) add(cell int32) {
	fresh := false
	for j := r.upper.Start(int(cell)); j < r.upper.Start(int(cell)+1); j++ {
		if r.spanned.add(int32(j)) {
			fresh = true
		}
	}
	if fresh {
		r.order = append(r.order, cell)
	}
}

// A system is an operator and k signals on its rows, which are scaled so that
// the Gram matrix G has a unit diagonal.
type system struct {
	d, gd    *backend.Matrix // gd is G times d
	squares  []float64       // dᵀGd of each column
	k        int
	residual []float64 // the signals, until a relaxation changes them
	products []float64 // the result of dots
}

// newSystem returns the system of a job, with its rows and columns in the given order.
func newSystem(job *backend.Job, rows, cols []int32) system {
	s := system{d: spmat.Permute(job.Matrix, rows, cols), k: job.Width, residual: spmat.Gather(job.Signal, job.Width, rows), products: make([]float64, job.Width)}
	s.gd = s.d
	if job.Gram != nil {
		s.absorb(spmat.Select(job.Gram, rows, rows))
	}
	s.squares = mem.Make[float64](s.d.Cols)
	for j := range s.squares {
		s.squares[j] = sparseDot(s.d, s.gd, j)
	}
	if s.k > 1 {
		s.weighSignals()
	}
	return s
}

// absorb moves the diagonal of gram into d and the signals.
func (s *system) absorb(gram *backend.Matrix) {
	lengths, inverses := make([]float64, gram.Rows), make([]float64, gram.Rows)
	for i := range lengths {
		lengths[i] = math.Sqrt(gram.At(i, i))
		inverses[i] = 1 / lengths[i]
	}
	vec.ScaleRows(s.residual, lengths, s.residual, s.k)
	s.d = spmat.Scaled(s.d, lengths, nil)
	s.gd = s.d
	if len(gram.Index) > gram.Rows {
		s.gd = spmat.Product(spmat.Scaled(gram, inverses, inverses), s.d)
	}
}

// sparseDot returns the product of column j of a and of b.
func sparseDot(a, b *backend.Matrix, j int) (sum float64) {
	rows, values := a.Column(j)
	others, factors := b.Column(j)
	q := 0
	for p, i := range rows {
		for q < len(others) && others[q] < i {
			q++
		}
		if q < len(others) && others[q] == i {
			sum += values[p] * factors[q]
		}
	}
	return sum
}

// weighSignals makes the sum of the squared losses Eₛ stand in for the sum of
// the losses, which is what counts. As d√Eₛ = dEₛ/(2√Eₛ), it scales signal s by
// Eₛ^(−¼), with Σⱼ⟨r,dⱼ⟩²/‖dⱼ‖² as the measure of Eₛ.
func (s *system) weighSignals() {
	energies := make([]float64, s.k)
	for j, square := range s.squares {
		if square > 0 {
			for n, v := range s.dots(j) {
				energies[n] += v * v / square
			}
		}
	}
	for n, e := range energies {
		if e > 0 {
			weight := math.Pow(e, -0.25)
			for i := n; i < len(s.residual); i += s.k {
				s.residual[i] *= weight
			}
		}
	}
}

// dots returns the inner products of column j with the residuals.
func (s *system) dots(j int) []float64 {
	rows, values := s.gd.Column(j)
	for n := range s.products {
		var sum float64
		for p, i := range rows {
			sum += values[p] * s.residual[int(i)*s.k+n]
		}
		s.products[n] = sum
	}
	return s.products
}
