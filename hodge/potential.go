package hodge

import (
	"context"
	"errors"

	"github.com/morsel/morsel/chain"
)

// LeastPotential returns the one potential of a gradient or a curl that has the
// least norm. On the vertices of a graph or a mesh, that is the one with mean
// zero on each connected piece.
//
// For a part from [DecomposeCochain] or [Decomposition.Primal], c is the dual.
func LeastPotential(ctx context.Context, c *chain.Complex, part Component, o Options) (*chain.Signal, error) {
	p := part.Potential
	if p == nil {
		return nil, errors.New("the harmonic part has no potential")
	}
	if len(p.Values) == 0 {
		return p, nil
	}
	if err := c.Primal().CheckSignal(p); err != nil {
		return nil, err
	}

	// The least potential is orthogonal to all those of zero. So it is a part of
	// p in the complex that has just the two degrees.
	own, other := c.PrimalDegree(p.Degree), c.PrimalDegree(part.Degree)
	low := min(own, other)
	lower := chain.Degree{Layout: c.Layout(low), Inner: c.Inner(low)}
	two, err := chain.Assemble([]chain.Degree{lower, c.Degree(low + 1)}, chain.Vertices{})
	if err != nil {
		return nil, err
	}
	d, err := Decompose(ctx, two, &chain.Signal{Degree: own - low, Width: p.Width, Values: p.Values, Names: p.Names}, o)
	if err != nil {
		return nil, err
	}
	least := d.Gradient.Signal
	if own == low {
		least = d.Curl.Signal
	}
	least.Degree = p.Degree
	return least, nil
}
