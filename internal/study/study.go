// Package study measures compressions, for the benchmarks and for the command
// that compares backends on a user's complex.
package study

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/morse"
)

// A Run is the measurement of one method on one backend.
type Run struct {
	Pairs int
	Loss  float64

	Time               time.Duration // the least of the repeats
	Allocations, Bytes uint64        // in this process
}

// PerPair returns the time for each pair, in nanoseconds.
func (r Run) PerPair() float64 { return float64(r.Time.Nanoseconds()) / float64(max(r.Pairs, 1)) }

// Measure compresses s at least once and up to the given number of times.
func Measure(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal, o morse.Options, repeats int) (Run, error) {
	var best Run
	for n := range max(repeats, 1) {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		start := time.Now()
		result, err := e.Compress(ctx, c, s, o)
		if err != nil {
			return Run{}, err
		}
		elapsed := time.Since(start)
		runtime.ReadMemStats(&after)
		if n == 0 || elapsed < best.Time {
			best = Run{len(result.Retraction.Matching()), result.Loss, elapsed, after.Mallocs - before.Mallocs, after.TotalAlloc - before.TotalAlloc}
		}
	}
	return best, nil
}

// Fill returns the number of blocks that elimination creates or changes for
// each pair. It is the same on every backend, so e's own is not used.
func Fill(ctx context.Context, e morse.Engine, c *chain.Complex, s *chain.Signal, o morse.Options) (float64, error) {
	m := &meter{Backend: block.Backend{}}
	e.Backend = m
	result, err := e.Compress(ctx, c, s, o)
	if err != nil {
		return 0, err
	}
	return float64(m.updates.Load()) / float64(max(len(result.Retraction.Matching()), 1)), nil
}

// A meter is a backend that counts the updates of another.
type meter struct {
	backend.Backend
	updates atomic.Int64
}

func (m *meter) Open(ctx context.Context, a *backend.Matrix) (backend.Operator, error) {
	return m.OpenBlocks(ctx, a, backend.Scalars(a.Rows), backend.Scalars(a.Cols))
}

func (m *meter) OpenBlocks(ctx context.Context, a *backend.Matrix, lower, upper backend.Layout) (backend.Operator, error) {
	op, err := backend.Open(ctx, m.Backend, a, lower, upper)
	if err != nil {
		return nil, err
	}
	return metered{op, m}, nil
}

type metered struct {
	backend.Operator
	meter *meter
}

func (m metered) Eliminate(dst *backend.Changes, pairs []backend.Pair) error {
	err := m.Operator.Eliminate(dst, pairs)
	for n := range dst.Columns.Len() {
		faces, _ := dst.Columns.Line(n)
		cofaces, _ := dst.Rows.Line(n)
		m.meter.updates.Add(int64(len(faces)-1) * int64(len(cofaces)-1))
	}
	return err
}
