package bench

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/meter"
	"github.com/morsel/morsel/morse"
)

// Study benchmarks each backend on every family of complexes at the given sizes,
// in natural and in shuffled vertex order, for four kinds of work:
//
//   - pair: compression. Greedy, cumulative and random run to full collapse with
//     the morse lift, which is elimination on the backend. Least-energy runs to
//     half of that with the orthogonal lift, which is solves on the backend.
//   - reconstruct: the orthogonal lift of each strategy's half collapse.
//   - hodge: the Hodge decomposition.
//   - product: opening ∂₂, and ten products each with it and with its transpose.
//
// Every case is work that the backend does. One is skipped if the backend refuses
// its size, or leaves its linear systems to Morsel.
//
// Besides time and allocations, pairing reports ns/pair, and as fill/pair the
// blocks that elimination creates or changes.
func Study(b *testing.B, sizes []int, backends ...backend.Backend) {
	for _, f := range families() {
		for _, order := range []string{"natural", "shuffled"} {
			b.Run(fmt.Sprintf("family=%s/order=%s", f.name, order), func(b *testing.B) {
				for _, n := range sizes {
					for _, t := range f.tasks(b.Context(), n, order == "shuffled") {
						for _, on := range backends {
							b.Run(fmt.Sprintf("%s/backend=%s/n=%d", t.name, on.Name(), n), func(b *testing.B) { t.measure(b, on) })
						}
					}
				}
			})
		}
	}
}

// A task is one row of the study: the same work for every backend.
type task struct {
	name    string
	solves  bool // the backend's part is solving, and not elimination
	load    func() (workload, error)
	prepare func() (job, error)     // not timed
	fill    func() (float64, error) // nil unless the work is pairing
}

// A job does a task's work on a backend, and returns the pairs that it chose.
type job func(on backend.Backend) (pairs int, err error)

// tasks returns the tasks for one complex, which is made when it is first needed.
func (f family) tasks(ctx context.Context, n int, shuffle bool) (tasks []task) {
	if f.largest > 0 && n > f.largest {
		return nil
	}
	load := sync.OnceValues(func() (workload, error) { return f.workload(ctx, n, shuffle) })
	newTask := func(name string, solves bool, prepare func(workload) (job, error)) task {
		return task{name: name, solves: solves, load: load, prepare: sync.OnceValues(func() (job, error) {
			w, err := load()
			if err != nil {
				return nil, err
			}
			return prepare(w)
		})}
	}
	strategies := []morse.Strategy{morse.LeastEnergy{}}
	if f.stepwise == 0 || n <= f.stepwise {
		strategies = append(strategies, morse.Greedy{}, morse.Cumulative{}, morse.Random{})
	}
	for _, s := range strategies {
		_, solves := s.(morse.LeastEnergy)
		pair := newTask("work=pair/strategy="+s.Name(), solves, func(w workload) (job, error) { return w.pairing(ctx, s, solves) })
		pair.fill = sync.OnceValues(pair.countFill)
		tasks = append(tasks, pair,
			newTask("work=reconstruct/strategy="+s.Name(), true, func(w workload) (job, error) { return w.reconstruction(ctx, s) }))
	}
	return append(tasks,
		newTask("work=hodge/strategy=none", true, func(w workload) (job, error) { return w.decomposition(ctx), nil }),
		newTask("work=product/strategy=none", false, func(w workload) (job, error) { return w.products(ctx), nil }))
}

// pairing returns the job of a full collapse with the morse lift, or else of
// half a collapse with the orthogonal lift.
func (w workload) pairing(ctx context.Context, s morse.Strategy, orthogonal bool) (job, error) {
	o := morse.Options{Strategy: s, Lift: morse.Morse}
	if orthogonal {
		half, err := w.half(ctx)
		if err != nil {
			return nil, err
		}
		o.Lift, o.Limit = morse.Orthogonal, half
	}
	return func(on backend.Backend) (int, error) {
		r, err := morse.Engine{Backend: on}.Compress(ctx, w.complex, w.signal, o)
		if err != nil {
			return 0, err
		}
		return len(r.Retraction.Matching()), nil
	}, nil
}

func (w workload) reconstruction(ctx context.Context, s morse.Strategy) (job, error) {
	half, err := w.half(ctx)
	if err != nil {
		return nil, err
	}
	r, err := morse.Engine{Backend: csr.Backend{}}.Compress(ctx, w.complex, w.signal, morse.Options{Strategy: s, Limit: half})
	if err != nil {
		return nil, err
	}
	return func(on backend.Backend) (int, error) {
		_, err := morse.Engine{Backend: on}.Reconstruct(ctx, w.complex, r.Compressed)
		return 0, err
	}, nil
}

func (w workload) decomposition(ctx context.Context) job {
	return func(on backend.Backend) (int, error) {
		_, err := hodge.Decompose(ctx, w.complex, w.signal, hodge.Options{Backend: on})
		return 0, err
	}
}

func (w workload) products(ctx context.Context) job {
	const rounds = 10
	c := w.complex
	lower, upper := make([]float64, c.Size(1)), make([]float64, c.Size(2))
	return func(on backend.Backend) (int, error) {
		op, err := backend.Open(ctx, on, c.Boundary(2), c.Layout(1), c.Layout(2))
		if err != nil {
			return 0, err
		}
		for n := 0; n < rounds && err == nil; n++ {
			err = errors.Join(op.Apply(upper, w.signal.Values, 1, true), op.Apply(lower, upper, 1, false))
		}
		return 0, errors.Join(err, op.Close())
	}
}

// metered does the task once, and counts what reaches the backend.
func (t task) metered(on backend.Backend) (m *meter.Backend, pairs int, err error) {
	do, err := t.prepare()
	if err != nil {
		return nil, 0, err
	}
	m = &meter.Backend{Backend: on}
	pairs, err = do(m)
	return m, pairs, err
}

// countFill returns the fill for each pair, which is the same on every backend.
func (t task) countFill() (float64, error) {
	m, pairs, err := t.metered(block.Backend{})
	if err != nil {
		return 0, err
	}
	return m.Fill(pairs), nil
}

// measure runs the benchmark of the task on one backend.
func (t task) measure(b *testing.B, on backend.Backend) {
	w, err := t.load()
	check(b, err)
	if err := backend.Fits(on, w.complex.Boundary(2)); err != nil {
		b.Skip(err)
	}
	do, err := t.prepare()
	check(b, err)
	m := &meter.Backend{Backend: on}
	if t.solves { // and not otherwise, since the meter hides the backend's jobs
		on = m
	}
	b.ReportAllocs()
	pairs := 0
	for b.Loop() {
		n, err := do(on)
		check(b, err)
		pairs += n
	}
	factored, declined := m.Systems()
	if t.solves && (factored == 0 || declined > 0) {
		b.Skipf("%s leaves linear systems to Morsel", on.Name())
	}
	if t.fill != nil {
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(max(pairs, 1)), "ns/pair")
		fill, err := t.fill()
		check(b, err)
		b.ReportMetric(fill, "fill/pair")
	}
}

// check ends a benchmark at an error. Too much fill only skips it.
func check(b *testing.B, err error) {
	b.Helper()
	var filled *morse.FillError
	if errors.As(err, &filled) {
		b.Skip(err)
	}
	if err != nil {
		b.Fatal(err)
	}
}
