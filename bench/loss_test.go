package bench

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

type method struct {
	name string
	morse.Options
}

func allMethods() []method {
	return []method{
		{"least-energy+orthogonal", morse.Options{}},
		{"greedy+orthogonal", morse.Options{Strategy: morse.Greedy{}}},
		{"cumulative+exchange+morse", morse.Options{Strategy: morse.Cumulative{}, Lift: morse.Morse, Exchange: true}},
		{"cumulative+morse", morse.Options{Strategy: morse.Cumulative{}, Lift: morse.Morse}},
		{"greedy+morse", papers},
		{"random+morse", morse.Options{Strategy: morse.Random{}, Lift: morse.Morse}},
	}
}

// losses reports each method's mean loss over the seeds, and that of dropping
// as many of the smallest values, which needs a bit for each cell to say which.
func (w workload) losses(b *testing.B, keep morse.Keep, pairs, seeds int) {
	for _, m := range allMethods() {
		b.Run("method="+m.name, func(b *testing.B) {
			m.Keep, m.Limit = keep, morse.Pairs(pairs)
			var losses []float64
			for b.Loop() {
				for seed := range seeds {
					m.Seed = uint64(seed)
					r := trial.Must(onCSR.Compress(b.Context(), w.complex, w.signal, m.Options))
					losses = append(losses, r.Loss)
					b.ReportMetric(float64(len(trial.Must(archive.New(w.complex, r.Compressed)).Bytes())), "bytes")
				}
			}
			b.ReportMetric(stat.Mean(losses, nil), "loss")
		})
	}
	b.Run("method=threshold", func(b *testing.B) {
		for b.Loop() {
			values := slices.SortedFunc(slices.Values(w.signal.Values), func(x, y float64) int { return cmp.Compare(math.Abs(x), math.Abs(y)) })
			var square float64
			for _, v := range values[:pairs] {
				square += v * v
			}
			b.ReportMetric(math.Sqrt(square), "loss")
			b.ReportMetric(float64(8*(len(values)-pairs)+(len(values)+7)/8), "bytes")
		}
	})
}

// BenchmarkLossPaper needs the authors' data, in the folder named by MORSEL_DATA.
func BenchmarkLossPaper(b *testing.B) {
	c := trial.Must(format.Read(b.Context(), sample.Path(b, "paper/complex.txt"), format.Options{})).Complex
	for _, name := range generate.Signals() {
		s := trial.Must(format.ReadSignal(b.Context(), sample.Path(b, "paper/"+name+".csv"), c, format.SignalOptions{}))
		for _, pairs := range []int{120, 244} {
			b.Run(fmt.Sprintf("signal=%s/pairs=%d", name, pairs), func(b *testing.B) { workload{c, s}.losses(b, morse.Cocycles, pairs, 40) })
		}
	}
}

// BenchmarkLossFamilies takes half the pairs of a full collapse.
func BenchmarkLossFamilies(b *testing.B) {
	for _, f := range families() {
		w := trial.Must(f.workload(b.Context(), 2000, true))
		for _, keep := range []morse.Keep{morse.Cocycles, morse.Cycles} {
			if !w.complex.IsScalar() {
				continue // a pair of blocks drops several values
			}
			full := trial.Must(onCSR.Compress(b.Context(), w.complex, w.signal, morse.Options{Keep: keep}))
			b.Run(fmt.Sprintf("family=%s/keep=%v", f.name, keep), func(b *testing.B) { w.losses(b, keep, len(full.Retraction.Matching())/2, 1) })
		}
	}
}

// BenchmarkLossOptimum divides each method's loss by the least possible under
// its lift, for 6 pairs on 50 Delaunay complexes of about 12 triangles.
func BenchmarkLossOptimum(b *testing.B) {
	const pairs = 6
	var workloads []workload
	var best [2][]float64
	for _, m := range allMethods() {
		b.Run("method="+m.name, func(b *testing.B) {
			for seed := uint64(len(workloads)); seed < 50; seed++ {
				c := trial.Must(generate.Delaunay(b.Context(), 12, generate.Options{Seed: seed, Shuffle: true}))
				w := workload{c, trial.Must(generate.Signal(c, "uniform", 1, seed))}
				workloads = append(workloads, w)
				for lift := range best {
					o := morse.Options{Lift: morse.Lift(lift), Limit: morse.Pairs(pairs)}
					best[lift] = append(best[lift], trial.Must(onCSR.Optimal(b.Context(), c, w.signal, o)).Loss)
				}
			}
			m.Limit = morse.Pairs(pairs)
			ratios := make([]float64, len(workloads))
			for b.Loop() {
				for n, w := range workloads {
					ratios[n] = trial.Must(onCSR.Compress(b.Context(), w.complex, w.signal, m.Options)).Loss / best[m.Lift][n]
				}
			}
			b.ReportMetric(stat.Mean(ratios, nil), "mean-x-optimum")
			b.ReportMetric(slices.Max(ratios), "worst-x-optimum")
			b.ReportMetric(float64(len(slices.DeleteFunc(ratios, func(r float64) bool { return r > 1+1e-9 }))), "optimal-of-50")
		})
	}
}

// againstBaselines returns the default's loss over the lesser of greedy's and
// random's, all with the orthogonal lift, at shares of a full collapse.
func (w workload) againstBaselines(b *testing.B, keep morse.Keep) (ratios []float64) {
	compress := func(o morse.Options) *morse.Result {
		o.Keep = keep
		return trial.Must(onCSR.Compress(b.Context(), w.complex, w.signal, o))
	}
	full := compress(morse.Options{})
	dropped := 1 - float64(len(full.Compressed.Values.Values))/float64(len(w.signal.Values))
	for _, share := range []float64{0.1, 0.3, 0.5, 0.7, 0.9} {
		limit := morse.Ratio(share * dropped)
		baseline := min(compress(morse.Options{Strategy: morse.Greedy{}, Limit: limit}).Loss, compress(morse.Options{Strategy: morse.Random{}, Limit: limit}).Loss)
		if baseline > 1e-10*full.Norm { // more than rounding
			ratios = append(ratios, compress(morse.Options{Limit: limit}).Loss/baseline)
		}
	}
	return ratios
}

// BenchmarkLossBaselines compares the default with greedy and random, in every
// degree and mode, on smooth and noisy signals. The pose graphs need MORSEL_DATA.
func BenchmarkLossBaselines(b *testing.B) {
	run := func(name string, workloads func(b *testing.B) []workload) {
		b.Run("complex="+name, func(b *testing.B) {
			var ratios []float64
			for b.Loop() {
				for _, w := range workloads(b) {
					ratios = slices.Concat(ratios, w.againstBaselines(b, morse.Cocycles), w.againstBaselines(b, morse.Cycles))
				}
			}
			b.ReportMetric(stat.Mean(ratios, nil), "mean-x-baseline")
			b.ReportMetric(slices.Max(ratios), "worst-x-baseline")
		})
	}
	signals := func(c *chain.Complex, names ...string) (all []workload) {
		for n := range c.Dim() + 1 {
			for _, name := range names {
				all = append(all, workload{c, trial.Must(generate.Signal(c, name, n, 1))})
			}
		}
		return all
	}
	for _, name := range generate.Families() {
		run(name, func(b *testing.B) []workload {
			return signals(trial.Must(generate.New(b.Context(), name, 600, generate.Options{Seed: 1})), generate.Signals()...)
		})
	}
	for _, name := range []string{"intel", "smallGrid3D", "sphere2500"} {
		run(name, func(b *testing.B) []workload {
			poses, _, err := sheaf.ReadFile(b.Context(), sample.Path(b, "sheaves/"+name+".g2o"))
			if err != nil {
				b.Fatal(err)
			}
			lowest := trial.Must(poses.Laplacian(0).Lowest(b.Context(), 1, hodge.Options{})).Vectors
			return append(signals(poses.Complex(), "normal", "uniform"), workload{poses.Complex(), lowest})
		})
	}
}
