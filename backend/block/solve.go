package block

import (
	"context"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/internal/solve/builtin"
)

// Solves implements [backend.Solver].
func (Backend) Solves(kind backend.Kind) bool { return csr.Backend{}.Solves(kind) }

// Factor implements [backend.Solver]. A Definite system gets a blocked sparse
// Cholesky factor: the order is found on the graph of the cells, and each
// supernode is made of whole cells. A Normal system, which Morsel asks for where
// a factor would cost more than iterating, is solved as by package csr.
func (Backend) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return builtin.Factor(ctx, csr.Backend{}, s, s.Cells)
}
