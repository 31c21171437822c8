// Package meter counts the work that reaches a backend, for the benchmarks and
// for the command that compares backends on a user's complex.
package meter

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/morsel/morsel/backend"
)

// A Backend passes eliminations, products and linear systems to another
// backend, and counts them.
type Backend struct {
	backend.Backend
	updates, products, factored, declined atomic.Int64
}

// Systems returns the numbers of systems that the backend has factored, and
// that it has left to Morsel. One that comes back to the backend in another form,
// as a normal or a costly one does, is in neither.
func (m *Backend) Systems() (factored, declined int) {
	return int(m.factored.Load()), int(m.declined.Load())
}

// Products returns the number of vectors that the backend has multiplied, apart
// from those within its own solver.
func (m *Backend) Products() int { return int(m.products.Load()) }

// Fits implements [backend.Limiter].
func (m *Backend) Fits(rows, cols int) error {
	return backend.Fits(m.Backend, &backend.Matrix{Rows: rows, Cols: cols})
}

// Fill returns the number of blocks that elimination has created or changed,
// divided among that many pairs.
func (m *Backend) Fill(pairs int) float64 { return float64(m.updates.Load()) / float64(max(pairs, 1)) }

// Open implements [backend.Backend].
func (m *Backend) Open(ctx context.Context, a *backend.Matrix) (backend.Operator, error) {
	return m.OpenBlocks(ctx, a, backend.Scalars(a.Rows), backend.Scalars(a.Cols))
}

// OpenBlocks implements [backend.Blocker].
func (m *Backend) OpenBlocks(ctx context.Context, a *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	op, err := backend.Open(ctx, m.Backend, a, lower, upper)
	if err != nil {
		return nil, err
	}
	return operator{op, m}, nil
}

// Solves implements [backend.Solver].
func (m *Backend) Solves(kind backend.Kind) bool { return backend.Solves(m.Backend, kind) }

// Factor implements [backend.Solver].
func (m *Backend) Factor(ctx context.Context, s *backend.System) (backend.Factor, error) {
	solver, ok := m.Backend.(backend.Solver)
	if !ok {
		return nil, errors.ErrUnsupported
	}
	f, err := solver.Factor(ctx, s)
	if err == nil {
		m.factored.Add(1)
	} else if s.Kind != backend.Normal && !errors.Is(err, backend.ErrCostly) {
		m.declined.Add(1)
	}
	return f, err
}

type operator struct {
	backend.Operator
	meter *Backend
}

func (o operator) Apply(dst, x []float64, k int, transpose bool) error {
	o.meter.products.Add(int64(k))
	return o.Operator.Apply(dst, x, k, transpose)
}

// Eliminate counts an update for each other face of the upper cell and each
// other coface of the lower cell.
func (o operator) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	err := o.Operator.Eliminate(dst, pairs)
	for n := range dst.Columns.Len() {
		faces, _ := dst.Columns.Line(n)
		cofaces, _ := dst.Rows.Line(n)
		o.meter.updates.Add(int64(len(faces)-1) * int64(len(cofaces)-1))
	}
	return err
}
