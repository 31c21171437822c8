package builtin

import (
	"context"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
)

// normalCG is conjugate gradients on dᵀd x = b. A step takes a product with d
// and one with dᵀ from the backend, or from Morsel if that is nil.
type normalCG struct {
	backend backend.Backend
	d       *backend.Matrix
}

func (c normalCG) solve(ctx context.Context, x, b []float64, target float64, limit int) (int, error) {
	apply := func(dst, x []float64, k int, transpose bool) error { return spmat.Apply(dst, c.d, x, k, transpose) }
	if c.backend != nil {
		// An operator serves one goroutine, so each solve opens its own.
		op, err := c.backend.Open(ctx, c.d)
		if err != nil {
			return 0, err
		}
		defer op.Close()
		apply = op.Apply
	}
	image := mem.Make[float64](c.d.Rows)
	normal := func(dst, p []float64) error {
		if err := apply(image, p, 1, false); err != nil {
			return err
		}
		return apply(dst, image, 1, true)
	}
	return krylov.CG(ctx, normal, nil, x, b, target, limit)
}
