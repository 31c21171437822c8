package bench

import (
	"context"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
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

// half returns the limit of half the pairs of a full collapse.
func (w workload) half(ctx context.Context) (morse.Limit, error) {
	r, err := morse.Engine{Backend: csr.Backend{}}.Compress(ctx, w.complex, w.signal, morse.Options{Lift: morse.Morse})
	if err != nil {
		return morse.Limit{}, err
	}
	kept := r.Retraction.Sizes()[1]
	return morse.Ratio((1 - float64(kept)/float64(w.complex.Size(1))) / 2), nil
}
