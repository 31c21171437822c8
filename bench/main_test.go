package bench

import (
	"flag"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	_ "github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/plugins"
)

var (
	large    = flag.Bool("large", false, "add the large sizes")
	backends = flag.String("backends", "csr,dense,block", "the backends to study")
	python   = flag.String("python", "/usr/bin/python3", "an interpreter with GUDHI, SciPy and petsc4py")
	plotFile = flag.String("plot", "", "where to draw the scaling plot")
)

var (
	onCSR    = morse.Engine{Backend: csr.Backend{}}
	papers   = morse.Options{Strategy: morse.Greedy{}, Lift: morse.Morse}
	delaunay = family{name: "delaunay", make: generate.Delaunay}
)

// scratch is a folder that lasts for the whole run.
var scratch string

func TestMain(m *testing.M) {
	// The study has hundreds of cases, so each gets less time unless asked otherwise.
	if err := flag.Set("test.benchtime", "200ms"); err != nil {
		panic(err)
	}
	scratch = trial.Must(os.MkdirTemp("", "bench"))
	defer os.RemoveAll(scratch)
	m.Run()
}

func chosenBackends(b *testing.B) (list []backend.Backend) {
	for name := range strings.SplitSeq(*backends, ",") {
		on, stop, err := plugins.Host{}.Open(b.Context(), name)
		if err != nil {
			b.Fatal(err)
		}
		b.Cleanup(stop)
		list = append(list, on)
	}
	return list
}

func BenchmarkStudy(b *testing.B) {
	sizes := []int{1000, 30_000}
	if *large {
		sizes = append(sizes, 100_000, 1_000_000)
	}
	Study(b, sizes, chosenBackends(b)...)
}

// alternate runs the functions in turn, several times over, so that a drift of
// the machine reaches them all alike. It returns the seconds of each in each round.
func alternate(b *testing.B, rounds int, fns ...func() time.Duration) [][]float64 {
	times := make([][]float64, len(fns))
	for b.Loop() {
		for range rounds {
			for n, fn := range fns {
				times[n] = append(times[n], fn().Seconds())
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	return times
}

// medians returns the median seconds of each function over alternating rounds.
func medians(b *testing.B, rounds int, fns ...func() time.Duration) (seconds []float64) {
	for _, times := range alternate(b, rounds, fns...) {
		seconds = append(seconds, median(times))
	}
	return seconds
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

// timed returns a function that times fn from a collected heap.
func timed(fn func()) func() time.Duration {
	return func() time.Duration {
		runtime.GC()
		start := time.Now()
		fn()
		return time.Since(start)
	}
}

// sorting times the yardstick: slices.Sort of a million random floats.
func sorting() time.Duration {
	x := make([]float64, 1_000_000)
	for i := range x {
		x[i] = rand.Float64()
	}
	return timed(func() { slices.Sort(x) })()
}

func (w workload) compressing(b *testing.B, e morse.Engine, o morse.Options) func() time.Duration {
	return timed(func() { trial.Must(e.Compress(b.Context(), w.complex, w.signal, o)) })
}
