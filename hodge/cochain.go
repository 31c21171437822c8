package hodge

import (
	"context"

	"github.com/morsel/morsel/chain"
)

// DecomposeCochain is [Decompose] for a cochain, as in finite elements and
// HodgeRank. The coboundary δ = ∂ᵀ is fixed and the inner products shape its
// adjoint δ† = W⁻¹∂W. The gradient lies in Im δ and the curl in Im δ†, so the
// differences of a function on the vertices are a gradient under any weights.
// The potentials are those of δ and δ†.
//
// The Laplacians of cochains are those of the [chain.Complex.Dual]. For many
// signals, use a [Solver] on the dual and [Decomposition.Primal].
func DecomposeCochain(ctx context.Context, c *chain.Complex, x *chain.Signal, o Options) (*Decomposition, error) {
	c = c.Primal()
	if err := c.CheckSignal(x); err != nil {
		return nil, err
	}
	dual := c.Dual()
	d, err := Decompose(ctx, dual, dual.PrimalSignal(x), o)
	if err != nil {
		return nil, err
	}
	return d.Primal(dual), nil
}

// Primal returns a decomposition that was made on c with the names and degrees
// that it has on [chain.Complex.Primal]. On a dual, the gradient and the curl
// change places. The storage is shared.
func (d *Decomposition) Primal(c *chain.Complex) *Decomposition {
	primal := *d
	if c.IsDual() {
		primal.Gradient, primal.Curl = d.Curl, d.Gradient
	}
	for _, part := range []*Component{&primal.Gradient, &primal.Harmonic, &primal.Curl} {
		part.Signal = c.PrimalSignal(part.Signal)
		if part.Potential != nil {
			part.Potential = c.PrimalSignal(part.Potential)
		}
	}
	return &primal
}
