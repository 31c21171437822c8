package hodge_test

import (
	"fmt"
	"testing"

	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// BenchmarkDecompose takes 500,000 edge values, set-up included.
func BenchmarkDecompose(b *testing.B) {
	for _, family := range []string{"alpha", "torus"} {
		for _, shuffle := range []bool{false, true} {
			b.Run(fmt.Sprintf("family=%s/shuffle=%t", family, shuffle), func(b *testing.B) {
				c := trial.Must(generate.New(b.Context(), family, 333_333, generate.Options{Shuffle: shuffle}))
				x := trial.Must(generate.Signal(c, "uniform", 1, 1))
				for b.Loop() {
					trial.Must(hodge.Decompose(b.Context(), c, x, hodge.Options{Backend: csr.Backend{}, Tolerance: 1e-10}))
				}
			})
		}
	}
}

// BenchmarkSolver takes sets of signals after the set-up.
func BenchmarkSolver(b *testing.B) {
	c := trial.Must(generate.Alpha(b.Context(), 100_000, generate.Options{Shuffle: true}))
	s := trial.Must(hodge.NewSolver(b.Context(), c, 1, hodge.Options{}))
	for _, k := range []int{1, 16} {
		b.Run(fmt.Sprint("signals=", k), func(b *testing.B) {
			x := &chain.Signal{Degree: 1, Width: k, Values: trial.Noise(seeded(1), k*c.Size(1))}
			for b.Loop() {
				trial.Must(s.Decompose(b.Context(), x))
			}
		})
	}
}

func BenchmarkLowest(b *testing.B) {
	for family, size := range map[string]int{"delaunay": 200_000, "tetrahedral": 200_000} {
		b.Run("family="+family, func(b *testing.B) {
			c := trial.Must(generate.New(b.Context(), family, size, generate.Options{}))
			for b.Loop() {
				trial.Must(hodge.Full(c, 0).Lowest(b.Context(), 6, hodge.Options{}))
			}
		})
	}
}
