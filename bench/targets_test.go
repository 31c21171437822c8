package bench

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// BenchmarkTargetGreedy times all of Engine.Compress: the pairing, the
// retraction, the critical values and the loss.
func BenchmarkTargetGreedy(b *testing.B) {
	sizes := []int{1_000_000}
	if *large {
		sizes = append(sizes, 10_000_000)
	}
	for _, n := range sizes {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			tenth, whole := trial.Must(delaunay.workload(b.Context(), n/10, true)), trial.Must(delaunay.workload(b.Context(), n, true))
			t := medians(b, 5, whole.compressing(b, onCSR, papers), tenth.compressing(b, onCSR, papers), sorting)
			b.ReportMetric(t[0], "sec")
			b.ReportMetric(t[0]/t[1], "x-tenth")
			b.ReportMetric(t[0]/t[2], "x-sort")
		})
	}
}

func BenchmarkTargetSheaf(b *testing.B) {
	sheaves, onBlock := family{make: connection}, morse.Engine{Backend: block.Backend{}}
	tenth, whole := trial.Must(sheaves.workload(b.Context(), 10_000, true)), trial.Must(sheaves.workload(b.Context(), 100_000, true))
	t := medians(b, 3, whole.compressing(b, onBlock, papers), tenth.compressing(b, onBlock, papers), whole.compressing(b, onCSR, papers))
	b.ReportMetric(t[0], "sec")
	b.ReportMetric(t[0]/t[1], "x-tenth")
	b.ReportMetric(t[2]/t[0], "speedup-over-csr")
}

// BenchmarkTargetVolumes compares the defaults on 20,000 and on 2,000 points.
func BenchmarkTargetVolumes(b *testing.B) {
	points := family{make: generate.TetrahedralOn}
	for _, c := range [][2]string{{"uniform", "half"}, {"height", "half"}, {"uniform", "full"}} {
		signal, collapse := c[0], c[1]
		b.Run("signal="+signal+"/collapse="+collapse, func(b *testing.B) {
			var runs []func() time.Duration
			for _, n := range []int{20_000, 2000} {
				w := trial.Must(points.workload(b.Context(), n, true))
				w.signal = trial.Must(generate.Signal(w.complex, signal, 1, 1))
				var o morse.Options
				if collapse == "half" {
					o.Limit = trial.Must(w.half(b.Context()))
				}
				z := trial.Must(onCSR.Compress(b.Context(), w.complex, w.signal, o)).Compressed
				runs = append(runs, w.compressing(b, onCSR, o), timed(func() { trial.Must(onCSR.Reconstruct(b.Context(), w.complex, z)) }))
			}
			t := medians(b, 3, runs...)
			b.ReportMetric(t[0], "compress-sec")
			b.ReportMetric(t[1], "reconstruct-sec")
			b.ReportMetric(t[0]/t[2], "compress-x-tenth")
			b.ReportMetric(t[1]/t[3], "reconstruct-x-tenth")
		})
	}
}

// BenchmarkTargetManySignals applies Ψ of a greedy full collapse to 64 signals.
func BenchmarkTargetManySignals(b *testing.B) {
	const width = 64
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			w := trial.Must(delaunay.workload(b.Context(), n, true))
			psi := trial.Must(onCSR.Compress(b.Context(), w.complex, w.signal, papers)).Retraction.Psi(1)
			set := &chain.Signal{Degree: 1, Width: width, Values: slices.Repeat(w.signal.Values, width)}
			t := medians(b, 3, timed(func() { trial.Must(psi.Apply(b.Context(), set)) }), timed(func() {
				for values := range slices.Chunk(set.Values, len(w.signal.Values)) {
					trial.Must(psi.Apply(b.Context(), chain.NewSignal(1, values)))
				}
			}))
			b.ReportMetric(t[0], "sec")
			b.ReportMetric(t[1]/t[0], "speedup")
		})
	}
}
