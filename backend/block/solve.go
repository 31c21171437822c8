package block

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/internal/solve/builtin"
)

// Solves implements [backend.Solver].
func (Backend) Solves(kind backend.Kind) bool { return csr.Backend{}.Solves(kind) }

// Factor implements [backend.Solver]. A Definite system gets a blocked sparse
// Cholesky factor: the order is found on the graph of the cells, and each dense
// panel is cut from whole cells. A Normal system with block cells is declined,
// so that it comes back as a Definite one.
func (Backend) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if s == nil || s.Cells.IsScalar() {
		return csr.Backend{}.Factor(ctx, s)
	}
	if s.Kind == backend.Normal {
		return nil, fmt.Errorf("normal system with block cells: %w", errors.ErrUnsupported)
	}
	return builtin.Factor(ctx, s, s.Cells)
}
