//go:build cholmod && cgo

// Command morsel-backend-cholmod is a Morsel plugin that solves linear systems
// with SuiteSparse: definite ones by CHOLMOD's sparse Cholesky factorization,
// and the others by UMFPACK's sparse LU. It stores operators as block does.
//
// It needs Debian's libsuitesparse-dev, or its like, and is built only on request:
//
//	go install -tags cholmod ./cmd/morsel-backend-cholmod
//
// UMFPACK and parts of CHOLMOD are under the GNU General Public License, whose
// terms apply to the built program. So Morsel's release archives leave it out.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/plugins"
)

func main() {
	log.SetFlags(0)
	if err := plugins.Serve(suiteSparse{}); err != nil {
		log.Fatal(err)
	}
}

// suiteSparse is the block backend with another [backend.Solver].
type suiteSparse struct{ block.Backend }

func (suiteSparse) Name() string { return "cholmod" }

// Solves implements backend.Solver.
func (suiteSparse) Solves(kind backend.Kind) bool {
	return kind == backend.General || kind == backend.Definite
}

// Factor implements backend.Solver.
func (b suiteSparse) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	if err := errors.Join(ctx.Err(), s.Validate()); err != nil {
		return nil, err
	}
	switch {
	case !b.Solves(s.Kind):
		return nil, fmt.Errorf("%v system: %w", s.Kind, errors.ErrUnsupported)
	case len(s.Matrix.Index) == 0:
		return nil, backend.ErrSingular
	case s.Kind == backend.Definite:
		return newCholesky(s)
	}
	return newLU(s.Matrix)
}
