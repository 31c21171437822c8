package hodge

import (
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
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
	primal := c.Primal()
	if err := primal.CheckSignal(p); err != nil {
		return nil, err
	}
	if p.Degree == 0 && part.Degree == 1 && primal.Inner(0) == nil && isIncidence(primal.Boundary(1)) {
		return withoutMeans(primal.Boundary(1), p), nil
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

// isIncidence reports whether each column of m is empty, or a difference of two rows.
func isIncidence(m *backend.Matrix) bool {
	for j := range m.Cols {
		_, values := m.Column(j)
		if len(values) != 0 && (len(values) != 2 || values[0] != -values[1]) {
			return false
		}
	}
	return true
}

// withoutMeans returns p less its mean on each connected piece of a graph.
func withoutMeans(incidence *backend.Matrix, p *chain.Signal) *chain.Signal {
	centred := &chain.Signal{Width: p.Width, Values: slices.Clone(p.Values), Names: p.Names}
	stars, seen := spmat.Transpose(incidence), make([]bool, incidence.Rows)
	var piece []int32
	for first := range seen {
		if seen[first] {
			continue
		}
		seen[first] = true
		piece = append(piece[:0], int32(first))
		for next := 0; next < len(piece); next++ {
			edges, _ := stars.Column(int(piece[next]))
			for _, e := range edges {
				ends, _ := incidence.Column(int(e))
				if other := ends[0] + ends[1] - piece[next]; !seen[other] {
					seen[other] = true
					piece = append(piece, other)
				}
			}
		}
		for j := range p.Width {
			var mean float64
			for _, v := range piece {
				mean += p.At(int(v), j) / float64(len(piece))
			}
			for _, v := range piece {
				centred.Values[int(v)*p.Width+j] -= mean
			}
		}
	}
	return centred
}
