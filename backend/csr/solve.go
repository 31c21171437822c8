package csr

import (
	"context"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/builtin"
)

// Solves implements [backend.Solver]. General systems are left to package
// morse, whose triangular sweeps work on compressed columns already.
func (Backend) Solves(kind backend.Kind) bool {
	return kind == backend.Definite || kind == backend.Normal
}

// Factor implements [backend.Solver]. A Definite system gets a supernodal
// Cholesky factor. A Normal one gets algebraic multigrid if its matrix is like
// a graph's, and conjugate gradients otherwise.
func (b Backend) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return builtin.Factor(ctx, b, s, backend.Layout{})
}
