package hodge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/lsq"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

const (
	// noticeable is the share of a vector's norm from which its part in weak
	// directions is looked for and reported.
	noticeable = 1e-5

	// clearlyStrong is a relative singular value that no spread of weights or
	// units may push below the rank tolerance.
	clearlyStrong = 1e-2

	// leastTolerance is the least rank tolerance that needs enforcing. The
	// normal equations square a singular value, so a smaller one is lost in
	// rounding, and its direction stays harmonic of itself.
	leastTolerance = 1e-8

	// maxFilterTerms bounds the terms of the series in [span.truncate].
	maxFilterTerms = 12
)

// A span projects on the columns of a boundary d, without its weak directions:
// those whose singular value, relative to the size of the cells, is below the
// rank tolerance τ.
//
// The curl of x is its projection on the columns of ∂. The gradient is W⁻¹ times
// the projection of Wx on the columns of ∂ᵀ, orthogonal in the inner product W⁻¹.
type span struct {
	problem lsq.Problem

	// ridge holds τ times the size of each column's cell, so that the
	// coefficients c of a weak direction have ‖dc‖ < ‖ridge·c‖. It is nil if no
	// direction is to count as weak.
	ridge []float64

	plain  lazy // on the columns of d
	damped lazy // on those of d over diag(ridge)

	uneven     func() bool       // [span.isUneven], found once
	valueError par.Lazy[float64] // see [span.probe]
}

// A lazy is a projector that is prepared on first use.
type lazy struct {
	problem   func() (lsq.Problem, error)
	projector par.Lazy[*lsq.Projector]
}

func (l *lazy) get(ctx context.Context) (*lsq.Projector, error) {
	return l.projector.Get(func() (*lsq.Projector, error) {
		problem, err := l.problem()
		if err != nil {
			return nil, err
		}
		return lsq.Prepare(ctx, problem)
	})
}

func (l *lazy) project(ctx context.Context, x []float64, k int, tol float64) (lsq.Result, error) {
	projector, err := l.get(ctx)
	if err != nil {
		return lsq.Result{}, err
	}
	return projector.Project(ctx, x, k, tol)
}

func (l *lazy) close() error {
	projector := l.projector.Peek()
	if projector == nil {
		return nil
	}
	return projector.Close()
}

// A projection is an [lsq.Result] and what became of the weak directions.
type projection struct {
	lsq.Result
	truncated bool // a noticeable part was left out
	undecided bool // a noticeable part lay too near the tolerance to sort
}

func newSpan(problem lsq.Problem, rankTolerance float64) *span {
	s := &span{problem: problem}
	s.plain.problem = func() (lsq.Problem, error) { return problem, nil }
	s.damped.problem = s.dampedProblem
	s.uneven = sync.OnceValue(s.isUneven)
	if rankTolerance >= leastTolerance && !spmat.IsExact(problem.Matrix) {
		s.ridge = newRidge(problem, rankTolerance)
	}
	return s
}

// newRidge returns the ridge of a [span]. Rows whose sizes differ by a factor s
// can make a direction look s times weaker, so a large s lowers the tolerance.
func newRidge(problem lsq.Problem, tolerance float64) []float64 {
	d := spmat.Scaled(problem.Matrix, rootWeights(problem.Metric), nil)
	ridge := cellSizes(d, problem.Cells)
	rows := cellSizes(spmat.Transpose(spmat.Scaled(d, nil, powers(ridge, -1))), problem.RowCells)
	spread := slices.Max(rows) / slices.Min(rows)
	tolerance = min(tolerance, max(tolerance, clearlyStrong)/spread)
	if !(tolerance >= leastTolerance) {
		return nil
	}
	vec.Scale(ridge, tolerance)
	return ridge
}

// rootWeights returns the square roots of the weights of g, or nil if it has none.
func rootWeights(g lsq.Metric) []float64 {
	if g.Inverse {
		return powers(g.Inner.Weights(), -0.5)
	}
	return powers(g.Inner.Weights(), 0.5)
}

// cellSizes returns for each column the length of the longest one in its cell,
// so that a column of rounding residue among others stays small.
func cellSizes(m *backend.Matrix, cells backend.Layout) []float64 {
	sizes := spmat.ColumnNorms(m)
	for cell := range cells.Cells() {
		own := sizes[cells.Start(cell):cells.Start(cell+1)]
		if len(own) > 0 {
			copy(own, slices.Repeat([]float64{slices.Max(own)}, len(own)))
		}
	}
	return positive(sizes)
}

func (s *span) close() error { return errors.Join(s.plain.close(), s.damped.close()) }

func (s *span) isGradient() bool { return s.problem.Metric.Inverse }

// enter returns the k signals in x as the rows of d carry them, which may be x itself.
func (s *span) enter(x []float64, k int) []float64 {
	w := s.problem.Metric.Inner
	if !s.isGradient() || w == nil {
		return x
	}
	wx := mem.Make[float64](len(x))
	w.Mul(wx, x, k)
	return wx
}

// leave undoes enter, in place.
func (s *span) leave(ctx context.Context, y []float64, k int) error {
	if !s.isGradient() {
		return nil
	}
	return s.problem.Metric.Inner.Solve(ctx, y, y, k)
}

// part returns the gradients or the curls of the k signals in x.
func (s *span) part(ctx context.Context, x []float64, k int, tol float64) (projection, error) {
	p, err := s.project(ctx, s.enter(x, k), k, tol)
	if err != nil {
		return p, s.blame(err)
	}
	return p, s.leave(ctx, p.Projection, k)
}

// prepare does the set-up of the solves.
func (s *span) prepare(ctx context.Context) error {
	_, err := s.plain.get(ctx)
	return s.blame(err)
}

// blame names the part in an error, which may be nil.
func (s *span) blame(err error) error {
	switch {
	case err == nil:
		return nil
	case s.isGradient():
		return fmt.Errorf("gradient part: %w", err)
	}
	return fmt.Errorf("curl part: %w", err)
}

// project projects the k vectors in x.
func (s *span) project(ctx context.Context, x []float64, k int, tol float64) (projection, error) {
	plain, err := s.plain.project(ctx, x, k, tol)
	if err != nil || s.ridge == nil {
		return projection{Result: plain}, err
	}
	// The part in weak directions is at most ‖ridge·c‖, which is mostly tiny.
	bound := make([]float64, len(plain.Coefficients))
	vec.ScaleRows(bound, s.ridge, plain.Coefficients, k)
	norms := s.norms(x, k)
	if !exceeds(euclidean(bound, k), noticeable, norms) {
		return projection{Result: plain}, nil
	}
	p, err := s.truncate(ctx, x, k, tol, norms)
	if err != nil {
		return p, err
	}
	vec.Axpy(plain.Projection, -1, p.Projection)
	p.truncated = exceeds(s.norms(plain.Projection, k), noticeable, norms)
	return p, nil
}

// norms returns the norms of k vectors under the diagonal of the metric.
func (s *span) norms(x []float64, k int) []float64 {
	x = slices.Clone(x)
	vec.ScaleRows(x, rootWeights(s.problem.Metric), x, k)
	return euclidean(x, k)
}

// euclidean returns the norms of k vectors under the standard inner product.
func euclidean(x []float64, k int) []float64 { return (*chain.InnerProduct)(nil).Norms(x, k) }

// exceeds reports whether any of the values is more than a share of its norm.
func exceeds(values []float64, share float64, norms []float64) bool {
	for j, v := range values {
		if v > share*norms[j] {
			return true
		}
	}
	return false
}

// truncate projects on the strong directions alone, as a truncated singular
// value decomposition would. Tikhonov's damped least squares is a map T that
// scales the direction of a singular value σ by t = σ² / (σ² + τ²). The series
//
//	t + (2t − 1) Σ C(2n−1, n) (t(1 − t))ⁿ,  n = 1, 2, ...
//
// is 0 for t < ½ and 1 for t > ½, and its terms fall like (2σ/τ)²ⁿ or (2τ/σ)²ⁿ.
func (s *span) truncate(ctx context.Context, x []float64, k int, tol float64, norms []float64) (p projection, err error) {
	p.Projection, p.Coefficients = make([]float64, len(x)), make([]float64, len(s.ridge)*k)
	damp := func(x []float64, weight float64) ([]float64, error) { // adds weight·Tx to p
		r, err := s.damp(ctx, x, k, tol)
		if err != nil {
			return nil, err
		}
		vec.Axpy(p.Projection, weight, r.Projection)
		vec.Axpy(p.Coefficients, weight, r.Coefficients)
		p.Iterations += r.Iterations
		p.Residual = max(p.Residual, r.Residual)
		p.Weak = p.Weak || r.Weak
		return r.Projection, nil
	}
	term := slices.Clone(x) // (T(1 − T))ⁿx
	image, err := damp(term, 1)
	binomial := 1.0
	for n := 1.0; err == nil && n <= maxFilterTerms; n++ {
		vec.Axpy(term, -1, image)
		term, err = damp(term, -binomial)
		if err != nil {
			break
		}
		image, err = damp(term, 2*binomial)
		sizes := s.norms(term, k)
		p.undecided = exceeds(sizes, noticeable/binomial, norms)
		if !exceeds(sizes, tol/binomial, norms) {
			break
		}
		binomial *= 2 * (2*n + 1) / (n + 1)
	}
	return p, err
}

// damp returns dc and the c that minimises ‖x − dc‖² + ‖ridge·c‖².
func (s *span) damp(ctx context.Context, x []float64, k int, tol float64) (lsq.Result, error) {
	r, err := s.damped.project(ctx, slices.Concat(x, make([]float64, len(s.ridge)*k)), k, tol)
	if err != nil {
		return r, err
	}
	r.Projection = r.Projection[:len(x)]
	return r, nil
}

func (s *span) dampedProblem() (_ lsq.Problem, err error) {
	problem := s.problem
	problem.Matrix = spmat.Stack(problem.Matrix, spmat.Diagonal(s.ridge))
	problem.RowCells = backend.Layout{}
	if problem.Metric.Inner == nil {
		return problem, nil
	}
	// The new rows have the standard inner product.
	var terms []spmat.Triplet
	problem.Metric.Inner.Matrix().DoNonZero(func(i, j int, v float64) {
		terms = append(terms, spmat.Triplet{Row: int32(i), Col: int32(j), Value: v})
	})
	n := problem.Matrix.Rows
	for i := int32(s.problem.Matrix.Rows); i < int32(n); i++ {
		terms = append(terms, spmat.Triplet{Row: i, Col: i, Value: 1})
	}
	problem.Metric.Inner, err = chain.Gram(spmat.FromTriplets(n, n, terms))
	return problem, err
}
