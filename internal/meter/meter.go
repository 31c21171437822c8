// Package meter counts the work that reaches a backend, for the benchmarks and
// for the command that compares backends on a user's complex.
package meter

import (
	"context"
	"sync/atomic"

	"github.com/morsel/morsel/backend"
)

// A Backend passes the calls on operators to another backend and counts them.
type Backend struct {
	backend.Backend
	updates atomic.Int64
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

type operator struct {
	backend.Operator
	meter *Backend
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
