// Command morsel-backend-example is a Morsel plugin in pure Go, and the
// template for new ones: copy this folder, rename it, and return your own
// [backend.Operator] from Open. The guide is docs/plugins.md.
//
// It borrows the storage and the solvers of the csr and block backends. Like
// every plugin that calls [plugins.Serve], it carries sheaves and runs whole jobs
// on its side.
package main

import (
	"context"
	"log"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/plugins"
)

func main() {
	log.SetFlags(0)
	if err := plugins.Serve(example{}); err != nil {
		log.Fatal(err)
	}
}

type example struct{}

// Name implements [backend.Backend]. Users select a plugin by the name of its
// file, so the two should agree.
func (example) Name() string { return "example" }

// Open implements [backend.Backend], and is all the storage a plugin needs.
// Package backend/dense has an operator that is short enough to start from.
func (example) Open(ctx context.Context, m *backend.Matrix) (backend.Operator, error) {
	return csr.Backend{}.Open(ctx, m)
}

// OpenBlocks implements [backend.Blocker], which is optional. Without it the
// cells of a sheaf are laid over the scalars of Open, which is slower.
func (example) OpenBlocks(ctx context.Context, m *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	return block.Backend{}.OpenBlocks(ctx, m, lower, upper)
}

// Solves implements [backend.Solver], which is optional too. Without it Morsel
// solves the linear systems itself.
func (example) Solves(kind backend.Kind) bool { return block.Backend{}.Solves(kind) }

// Factor implements [backend.Solver]. Package backend/dense has a short one.
func (example) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	return block.Backend{}.Factor(ctx, s)
}
