package lsq

import (
	"context"
	"fmt"
	"math"

	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/checked"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// nearFloor is how far above rounding level a solve may stall and still succeed.
	nearFloor = 100

	// A factor may stall with ‖dᵀGy‖ up to weakest times the norm of the vector,
	// some way above √shift. The projection is then exact for a matrix within
	// that of d (Stewart, 1977): it misses only directions that d all but
	// annihilates. Rounding alone explains a stall up to plainStall, or
	// metricStall under a full metric.
	weakest, plainStall, metricStall = 1e-5, 1e-11, 1e-9

	// A factor, whose further digits are cheap, aims at this share of the tolerance.
	extraDigits = 1e-3

	// overtime multiplies the steps of an iteration that is half way there.
	overtime = 3

	// cleaningSteps is the number of steps on a factor that has stalled.
	cleaningSteps = 2

	// maxRounds bounds the corrections in a row.
	maxRounds = 12
)

// A refinement is the projection of one vector x in progress. At all times
//
//	x = projection + rest,  projection = d·coefficients,
//
// and it is done when rest is orthogonal to the columns: dᵀG·rest = 0.
type refinement struct {
	*system
	product *checked.Product // with d
	method  *method
	tol     float64
	outcome

	rest, projection, coefficients []float64

	right   rightSide // for rest
	norm    float64   // ‖dᵀG·rest‖
	divisor float64   // of norm, for the relative residual

	step, image []float64 // scratch for a correction, and for d times that
}

// An outcome is one vector's share of a [Result].
type outcome struct {
	residual float64
	steps    int
	weak     bool
}

// newRefinement returns a refinement whose rest the caller sets to x.
func newRefinement(s *system, product *checked.Product, m *method, tol float64) *refinement {
	rows := func() []float64 { return mem.Make[float64](s.d.Rows) }
	cols := func() []float64 { return mem.Make[float64](s.d.Cols) }
	return &refinement{
		system: s, product: product, method: m, tol: tol,
		rest: rows(), projection: rows(), coefficients: cols(),
		right: rightSide{cols: cols()}, step: cols(), image: rows(),
	}
}

// run refines until the residual meets the tolerance, or stops falling.
func (r *refinement) run(ctx context.Context) error {
	if err := r.measure(ctx); err != nil {
		return err
	}
	length := math.Sqrt(krylov.Dot(r.rest, r.right.rows)) // ‖x‖ under G
	floor := r.floor * length                             // a smaller residual is all rounding
	length = max(length, r.norm)
	// An x that is nearly orthogonal already must not be asked to go below the floor.
	r.divisor = max(r.norm, floor/r.tol, math.SmallestNonzeroFloat64)
	r.residual = r.norm / r.divisor

	m := r.method
	err := r.correctUntil(ctx, m.limit)
	switch {
	case err != nil:
	case !m.last && r.steps >= m.limit && r.residual <= math.Sqrt(r.tol):
		// With half the digits won, going on beats starting again with a factor.
		err = r.correctUntil(ctx, overtime*m.limit)
	case m.direct && r.norm > nearFloor*floor:
		// Steps along weak directions are long, and leave rounding errors in the
		// strong ones. A few more steps remove those.
		err = r.correctUntil(ctx, r.steps+cleaningSteps)
	}
	if err != nil || r.residual <= r.tol {
		return err
	}
	return r.judgeStall(floor, length)
}

// correctUntil makes corrections for as long as each halves the residual, up to
// the tolerance or to so many steps in all.
func (r *refinement) correctUntil(ctx context.Context, limit int) error {
	for round := 0; round < maxRounds && r.steps < limit && !(r.residual <= r.tol); round++ {
		before := r.residual
		if err := r.correct(ctx, limit-r.steps); err != nil {
			return err
		}
		if err := r.measure(ctx); err != nil {
			return err
		}
		r.residual = r.norm / r.divisor
		if !(r.residual < before/2) {
			break
		}
	}
	return nil
}

// measure takes the right-hand side from rest itself. Updating it instead would
// carry the errors of each correction into the next.
func (r *refinement) measure(ctx context.Context) (err error) {
	r.right.rows, err = r.weigh(ctx, r.image, r.rest)
	if err != nil {
		return err
	}
	if err := r.product.MulT(r.right.cols, r.right.rows); err != nil {
		return err
	}
	r.norm = krylov.Norm(r.right.cols)
	return nil
}

// correct solves dᵀGd·step = dᵀG·rest, and moves d·step from rest to projection.
func (r *refinement) correct(ctx context.Context, limit int) error {
	target := r.tol * r.divisor
	if r.method.direct {
		target = max(extraDigits*target, rounding*r.noise*krylov.Norm(r.right.rows))
	}
	// Half the target leaves room for the drift of a method's own residual.
	steps, err := r.method.solve(ctx, r.product, r.step, r.right, target/2, limit)
	if err != nil && !krylov.Stalled(err) {
		return err
	}
	r.steps += steps
	if err := r.product.Mul(r.image, r.step); err != nil {
		return err
	}
	vec.Axpy(r.rest, -1, r.image)
	vec.Axpy(r.projection, 1, r.image)
	vec.Axpy(r.coefficients, 1, r.step)
	return nil
}

// judgeStall accepts a residual above the tolerance if it is near the floor, or
// if a factor has left nothing but weak directions, which it records.
func (r *refinement) judgeStall(floor, length float64) error {
	acceptable := r.norm <= nearFloor*floor || r.method.direct && r.norm <= weakest*length
	if !acceptable {
		return fmt.Errorf("%w: relative residual %.3g after %d iterations, want %.3g", ErrConvergence, r.residual, r.steps, r.tol)
	}
	explained := plainStall
	if r.metric.Inner != nil {
		explained = metricStall
	}
	r.weak = r.norm > max(explained*length, floor)
	return nil
}
