package hodge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// Weights are stiff if the largest is this many times the smallest. They can
// make a direction so weak that a small residual says little about it.
const stiff = 1e6

// A harmonic part is negligible up to this share of the values, weights aside.
const negligible = 1e-8

func isStiff(weights []float64) bool {
	return len(weights) > 0 && slices.Max(weights) >= stiff*slices.Min(weights)
}

// refine splits a faint harmonic part once more. The errors of a solve are
// relative to the whole signal, so under stiff weights such a part can be all
// error, and yet hold large values on the light cells.
func (s *Solver) refine(ctx context.Context, x *chain.Signal, d *Decomposition) error {
	w := s.c.Inner(s.degree)
	whole, harmonic := w.Norms(x.Values, x.Width), w.Norms(d.Harmonic.Values, x.Width)
	suspect := false
	for j, norm := range harmonic {
		suspect = suspect || s.options.Tolerance*whole[j] < norm && norm < faint*whole[j]
	}
	if !suspect {
		return nil
	}
	more, err := s.split(ctx, d.Harmonic.Signal, s.options.Tolerance)
	if err != nil {
		return err
	}
	d.Gradient.add(more.Gradient)
	d.Curl.add(more.Curl)
	d.Harmonic.Signal = more.Harmonic.Signal
	if len(d.Warnings) == 0 {
		d.Warnings = more.Warnings
	}
	return nil
}

// add adds a correction to a gradient or a curl.
func (c *Component) add(more Component) {
	vec.Axpy(c.Values, 1, more.Values)
	vec.Axpy(c.Potential.Values, 1, more.Potential.Values)
	c.Iterations += more.Iterations
}

// checkCycle warns if the harmonic part h fails ∂h = 0, which involves no
// weights and so shows what they hide from the residual.
func (s *Solver) checkCycle(x *chain.Signal, d *Decomposition) {
	down, k := s.c.Boundary(s.degree), x.Width
	boundary := make([]float64, down.Rows*k)
	spmat.Mul(boundary, down, d.Harmonic.Values, k)
	if len(d.Warnings) == 0 && exceeds(euclidean(boundary, k), faint*vec.Magnitude(down.Value), euclidean(x.Values, k)) {
		d.Warnings = append(d.Warnings, fmt.Sprintf("a weak direction of boundary %d is counted as harmonic: rounding stopped the solve before the harmonic part was a cycle", s.shown(s.degree)))
	}
}

// doubts warns of each span whose solves fail [span.probe]. Their errors end up
// in h, the harmonic part of x, so there is no doubt if h is negligible.
func (s *Solver) doubts(ctx context.Context, x, h *chain.Signal) (list []string, err error) {
	k := x.Width
	for n, span := range []*span{s.gradient, s.curl} {
		solved := span.plain.projector.Peek() != nil // or else a complement has spared it
		if !solved || !span.uneven() {
			continue
		}
		// A complement that solves for the curl puts its errors in the gradient instead.
		hidden := s.complement != nil && span == s.complement.solved && !span.isGradient()
		if !hidden && !exceeds(euclidean(span.enter(h.Values, k), k), negligible, euclidean(span.enter(x.Values, k), k)) {
			continue
		}
		worst, err := span.valueError.Get(func() (float64, error) { return span.probe(ctx, s.options.Tolerance) })
		if err != nil {
			return nil, span.blame(err)
		}
		if worst > faint {
			list = append(list, fmt.Sprintf("a weak direction of boundary %d may be counted as harmonic: the weights or the maps are so uneven "+
				"that rounding stopped the solve of a test signal with a value off by %.0e of its size", s.shown(s.degree+n), worst))
		}
	}
	return list, nil
}

// isUneven reports whether some rows of d count for far less than others.
func (s *span) isUneven() bool {
	if isStiff(s.problem.Metric.Inner.Weights()) {
		return true
	}
	if spmat.IsExact(s.problem.Matrix) {
		return false
	}
	_, rows := s.unitColumns()
	return isStiff(powers(rows, 2)) // a row's size enters the normal equations squared
}

// unitColumns returns d with columns of length 1, and the lengths of its rows.
func (s *span) unitColumns() (d *backend.Matrix, rows []float64) {
	d = s.problem.Matrix
	d = spmat.Scaled(d, nil, powers(positive(spmat.ColumnNorms(d)), -1))
	return d, positive(spmat.ColumnNorms(spmat.Transpose(d)))
}

// probe returns the largest relative error of a value in a solve whose answer is
// known: for a random c, the projection of dc is dc. A residual cannot show that
// error. Where an edge of weight 10⁻²⁴ alone joins two parts of a graph, any value
// on it leaves a residual far below the rounding errors of its neighbours.
func (s *span) probe(ctx context.Context, tol float64) (worst float64, err error) {
	d, sizes := s.unitColumns()
	y := make([]float64, d.Rows)
	spmat.Mul(y, d, new(frame).random(rand.New(rand.NewPCG(1, 2)), d.Cols), 1)
	back, err := s.plain.project(ctx, y, 1, tol)
	if errors.Is(err, ErrConvergence) {
		return 1, nil // no digit can be trusted
	}
	if err != nil {
		return 0, err
	}
	for i, size := range sizes {
		worst = max(worst, math.Abs(back.Projection[i]-y[i])/size)
	}
	return worst, nil
}
