package morse

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse/internal/optimum"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// Optimal is [Engine.Compress] with the pairs of least loss, found by exact
// search in place of a strategy. The limit counts single coordinates, and
// cannot be MaxLoss.
//
// The search is exponential. It takes at most 64 coordinates in either degree,
// and gives up with an error after 2²³ sets of cells.
func (e Engine) Optimal(ctx context.Context, c *chain.Complex, s *chain.Signal, o Options) (*Result, error) {
	p, err := e.newProblem(c, s, o)
	if err != nil {
		return nil, err
	}
	job, m := p.job, p.job.Matrix
	switch {
	case o.Limit.kind == lossLimit:
		return nil, errors.New("the exact search needs a number of pairs or a ratio, not a bound on the loss")
	case max(m.Rows, m.Cols) > optimum.MaxSize:
		return nil, fmt.Errorf("the exact search takes at most %d cells in each of two degrees, not %d and %d", optimum.MaxSize, m.Rows, m.Cols)
	}
	all := pivot.Problem{Backend: e.Backend, Matrix: m, Lower: backend.Scalars(m.Rows), Upper: backend.Scalars(m.Cols), Tolerance: job.Tolerance}
	out, err := pivot.Select(ctx, all)
	if err != nil {
		return nil, err
	}
	b, rank := o.Limit.bounds(c.Size(s.Degree)), len(out.Pairs)
	search := optimum.Search{Job: job, Pairs: min(b.pairs, b.rank, rank)}
	switch {
	case o.Lift == Morse:
		out.Pairs, err = search.Morse(ctx)
	case search.Pairs < rank:
		all.Cols, err = search.Orthogonal(ctx)
		if err == nil {
			out, err = pivot.Select(ctx, all)
		}
	}
	if err != nil {
		return nil, err
	}
	out.Whole = 0
	if job.Lower.IsScalar() && job.Upper.IsScalar() {
		out.Whole = len(out.Pairs)
	}
	return p.apply(ctx, selection{out, search.Pairs == rank})
}
