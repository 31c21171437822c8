package bench

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/meter"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

// A family makes complexes with about n cells in their top degree.
type family struct {
	name string
	make func(ctx context.Context, n int, o generate.Options) (*chain.Complex, error)

	// stepwise is the largest size for strategies that go pair by pair, which
	// fill in on some families, and largest that for any. Zero is no limit.
	stepwise, largest int
}

func families() []family {
	return []family{
		{name: "alpha", make: generate.Alpha},
		{name: "torus", make: generate.Torus},
		{name: "cubical", make: generate.Cubical},
		{name: "tetrahedral", make: generate.Tetrahedral, stepwise: 1000},
		{name: "cliques", make: generate.Cliques, stepwise: 10_000},
		{name: "sheaf", make: connection, stepwise: 100_000, largest: 100_000},
	}
}

// connection returns a flat connection of rank 3 on an alpha complex.
func connection(ctx context.Context, n int, o generate.Options) (*chain.Complex, error) {
	base, err := generate.Alpha(ctx, n, o)
	if err != nil {
		return nil, err
	}
	s, err := sheaf.Flat(ctx, base, 3, o.Seed)
	if err != nil {
		return nil, err
	}
	return s.Complex(), nil
}

// A workload is a complex with a uniform signal on its edges.
type workload struct {
	complex *chain.Complex
	signal  *chain.Signal
}

func (f family) workload(ctx context.Context, n int, shuffle bool) (workload, error) {
	c, err := f.make(ctx, n, generate.Options{Seed: 1, Shuffle: shuffle})
	if err != nil {
		return workload{}, err
	}
	s, err := generate.Signal(c, "uniform", 1, 1)
	return workload{c, s}, err
}

// Study benchmarks compression on each backend, for every strategy and family of
// complexes at the given sizes, in natural and in shuffled vertex order. Each
// strategy has the lift that it chooses for, and runs to full collapse;
// least-energy also runs to half of that, where it has a choice to make.
//
// Besides time and allocations it reports ns/pair, and as fill/pair the blocks
// that elimination creates or changes. Sizes that a backend refuses are left out.
func Study(b *testing.B, sizes []int, backends ...backend.Backend) {
	for _, f := range families() {
		for _, order := range []string{"natural", "shuffled"} {
			b.Run(fmt.Sprintf("family=%s/order=%s", f.name, order), func(b *testing.B) {
				for _, n := range sizes {
					if f.largest == 0 || n <= f.largest {
						load := sync.OnceValues(func() (workload, error) { return f.workload(b.Context(), n, order == "shuffled") })
						methods(b, f, n, load, backends)
					}
				}
			})
		}
	}
}

func methods(b *testing.B, f family, n int, load func() (workload, error), backends []backend.Backend) {
	type method struct {
		strategy morse.Strategy
		lift     morse.Lift
		collapse string
	}
	all := []method{{morse.LeastEnergy{}, morse.Orthogonal, "half"}, {morse.LeastEnergy{}, morse.Orthogonal, "full"}}
	if f.stepwise == 0 || n <= f.stepwise {
		for _, s := range []morse.Strategy{morse.Greedy{}, morse.Cumulative{}, morse.Random{}} {
			all = append(all, method{s, morse.Morse, "full"})
		}
	}
	for _, m := range all {
		fill := -1.0
		for _, on := range backends {
			b.Run(fmt.Sprintf("strategy=%s/collapse=%s/backend=%s/n=%d", m.strategy.Name(), m.collapse, on.Name(), n), func(b *testing.B) {
				w, err := load()
				if err != nil {
					b.Fatal(err)
				}
				if err := backend.Fits(on, w.complex.Boundary(2)); err != nil {
					b.Skip(err)
				}
				e, o := morse.Engine{Backend: on}, morse.Options{Strategy: m.strategy, Lift: m.lift}
				if m.collapse == "half" {
					o.Limit = w.half(b, e)
				}
				w.measure(b, e, o)
				if fill < 0 {
					m := &meter.Backend{Backend: block.Backend{}}
					r, err := morse.Engine{Backend: m}.Compress(b.Context(), w.complex, w.signal, o)
					if err != nil {
						b.Fatal(err)
					}
					fill = m.Fill(len(r.Retraction.Matching()))
				}
				b.ReportMetric(fill, "fill/pair")
			})
		}
	}
}

// half returns the limit of half the pairs of a full collapse.
func (w workload) half(b *testing.B, e morse.Engine) morse.Limit {
	r, err := e.Compress(b.Context(), w.complex, w.signal, morse.Options{Lift: morse.Morse})
	if err != nil {
		b.Fatal(err)
	}
	kept := r.Retraction.Sizes()[1]
	return morse.Ratio((1 - float64(kept)/float64(w.complex.Size(1))) / 2)
}

// measure runs the benchmark's loop on one compression.
func (w workload) measure(b *testing.B, e morse.Engine, o morse.Options) {
	b.ReportAllocs()
	pairs := 0
	for b.Loop() {
		r, err := e.Compress(b.Context(), w.complex, w.signal, o)
		if filled := new(morse.FillError); errors.As(err, &filled) {
			b.Skip(err)
		}
		if err != nil {
			b.Fatal(err)
		}
		pairs += len(r.Retraction.Matching())
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(max(pairs, 1)), "ns/pair")
}
