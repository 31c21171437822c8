package hodge

import (
	"context"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// Weights are stiff if the largest is this many times the smallest. They can
// make a direction so weak that a small residual says little about it.
const stiff = 1e6

func isStiff(w *chain.InnerProduct) bool {
	return w.Size() > 0 && slices.Max(w.Weights()) >= stiff*slices.Min(w.Weights())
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
		d.Warnings = append(d.Warnings, fmt.Sprintf("a weak direction of boundary %d is counted as harmonic: rounding stopped the solve before the harmonic part was a cycle", s.degree))
	}
}
