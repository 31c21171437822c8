package plugins

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/plugins/internal/pb"
	"github.com/morsel/morsel/plugins/internal/wire"
)

// optional makes a call that the plugin may lack or decline.
func (c *client) optional(ctx context.Context, capability pb.Capability, call *call) error {
	if !c.offers[capability] {
		return c.named(fmt.Errorf("%s: %w", call.name, errors.ErrUnsupported))
	}
	call.allowed = []pb.Failure_Kind{pb.Failure_KIND_UNSUPPORTED}
	return c.once(ctx, call)
}

// Fits implements backend.Limiter.
func (c *client) Fits(rows, cols int) error {
	if max(rows, cols) > math.MaxInt32 {
		return c.named(fmt.Errorf("a %d×%d matrix is too large for the protocol", rows, cols))
	}
	if !c.offers[hasLimit] {
		return nil
	}
	call := &call{name: "Fits"}
	call.request.Call = &pb.Request_Fits{Fits: &pb.Fits{Shape: shapeOf(rows, cols)}}
	return c.once(context.Background(), call)
}

// SVD implements backend.Factorizer.
func (c *client) SVD(ctx context.Context, a *mat.Dense, full bool) (u *mat.Dense, s []float64, v *mat.Dense, err error) {
	rows, cols := a.Dims()
	k := min(rows, cols)
	uCols, vCols := k, k
	if full {
		uCols, vCols = rows, cols
	}
	call := &call{name: "SVD", work: 30 * float64(rows) * float64(cols) * float64(max(uCols, vCols))}
	call.request.Call = &pb.Request_Svd{Svd: &pb.Svd{Shape: shapeOf(rows, cols), Full: full}}
	call.arrays.PutDense(a)
	call.read = func(_ *pb.Reply, in *wire.Arrays) error {
		u, s, v = in.Dense(rows, uCols), in.Floats(k), in.Dense(cols, vCols)
		if err := in.Done(); err != nil {
			return err
		}
		return cmp.Or(checkFinite(u.RawMatrix().Data), checkSingularValues(s), checkFinite(v.RawMatrix().Data))
	}
	if err := c.optional(ctx, canFactorize, call); err != nil {
		return nil, nil, nil, err
	}
	return u, s, v, nil
}

// Mul implements backend.Factorizer.
func (c *client) Mul(ctx context.Context, a, b *mat.Dense) (product *mat.Dense, err error) {
	rows, inner := a.Dims()
	height, cols := b.Dims()
	if height != inner {
		return nil, mat.ErrShape
	}
	call := &call{name: "Mul", work: 2 * float64(rows) * float64(inner) * float64(cols)}
	call.request.Call = &pb.Request_Mul{Mul: &pb.Mul{Rows: int32(rows), Inner: int32(inner), Cols: int32(cols)}}
	call.arrays.PutDense(a)
	call.arrays.PutDense(b)
	call.read = func(_ *pb.Reply, in *wire.Arrays) error {
		product = in.Dense(rows, cols)
		if err := in.Done(); err != nil {
			return err
		}
		return checkFinite(product.RawMatrix().Data)
	}
	if err := c.optional(ctx, canFactorize, call); err != nil {
		return nil, err
	}
	return product, nil
}

// Run implements backend.Runner.
func (c *client) Run(ctx context.Context, job *backend.Job, progress func(pairs int)) (out *backend.Outcome, err error) {
	if !c.offers[canBlock] && (!job.Lower.IsScalar() || !job.Upper.IsScalar()) {
		return nil, c.named(fmt.Errorf("job with block cells: %w", errors.ErrUnsupported))
	}
	rows, cols := job.Matrix.Dims()
	most := max(0, min(job.MaxPairs, rows, cols))
	call := &call{name: "Job", work: float64(most+1) * float64(rows) * float64(cols) * float64(job.Width+1)}
	call.request.Call = &pb.Request_Job{Job: putJob(&call.arrays, job)}
	call.progress = func(pairs int64) error {
		if pairs < 0 || pairs > int64(most) {
			return wire.Malformed("progress of %d pairs, out of at most %d", pairs, most)
		}
		if progress != nil {
			progress(int(pairs))
		}
		return nil
	}
	call.read = func(reply *pb.Reply, in *wire.Arrays) error {
		head := reply.GetOutcome()
		if head == nil {
			return wire.Malformed("no outcome")
		}
		out = &backend.Outcome{Pairs: in.Pairs(), Whole: int(head.Whole), Filled: head.Filled, Doubtful: int(head.Doubtful)}
		if err := in.Done(); err != nil {
			return err
		}
		return checkOutcome(out, job)
	}
	if err := c.optional(ctx, canRun, call); err != nil {
		return nil, err
	}
	return out, nil
}
