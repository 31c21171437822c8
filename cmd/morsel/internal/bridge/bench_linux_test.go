package bridge

import (
	"math"
	"syscall"
	"testing"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

func cpuSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It cannot fail for this process.
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

func wave(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Sin(float64(i)/50) + math.Cos(float64(i)/977)
	}
	return values
}

// BenchmarkLibrary makes the calls of bench/python_calls.py directly, on the same inputs.
func BenchmarkLibrary(b *testing.B) {
	const side = 578 // which gives a million edges
	facets := simplicial.Facets{Width: 3}
	for v := range int64(side * side) {
		if v/side < side-1 && v%side < side-1 {
			facets.Labels = append(facets.Labels, v, v+1, v+side, v+1, v+side, v+side+1)
		}
	}
	ctx, e, limits := b.Context(), morse.Engine{Backend: csr.Backend{}}, codec.Limits{MaxError: codec.Bound{Value: 0.001}}
	c := trial.Must(simplicial.FromFacets(ctx, facets))
	x := chain.NewSignal(1, wave(c.Size(1)))
	volume := &array.Array{Type: "<f8", Shape: []int{100, 100, 100}, Data: view[byte](wave(1e6))}
	solving := hodge.Options{Backend: e.Backend, RankTolerance: morse.DefaultTolerance}
	var stored *archive.Archive
	var r *morse.Result
	var y *chain.Signal
	for _, call := range []struct {
		name string
		run  func() error
	}{
		{"compress", func() (err error) { stored, _, err = archive.EncodeArray(ctx, volume, codec.Cocycles, limits); return }},
		{"decompress", func() (err error) { _, err = trial.Must(archive.Parse(stored.Bytes())).Array(ctx); return }},
		{"from_simplices", func() (err error) { _, err = simplicial.FromFacets(ctx, facets); return }},
		{"hodge", func() (err error) { _, err = hodge.Decompose(ctx, c, x, solving); return }},
		{"reduce", func() (err error) { r, err = e.Compress(ctx, c, x, morse.Options{Limit: morse.Ratio(0.4)}); return }},
		{"psi", func() (err error) { y, err = r.Retraction.Psi(1).Apply(ctx, x); return }},
		{"phi", func() (err error) { _, err = r.Retraction.Phi(1).Apply(ctx, y); return }},
		{"Complex.compress", func() (err error) {
			stored, _, err = archive.Encode(ctx, e, c, x, archive.Request{Limits: limits})
			return
		}},
		{"Complex.decompress", func() (err error) { _, err = stored.Reconstruct(ctx, e, c); return }},
	} {
		b.Run(call.name, func(b *testing.B) {
			least := math.Inf(1)
			for b.Loop() {
				start := cpuSeconds()
				if err := call.run(); err != nil {
					b.Fatal(err)
				}
				least = min(least, cpuSeconds()-start)
			}
			b.ReportMetric(least, "cpu-s")
		})
	}
}
