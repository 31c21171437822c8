//go:build linux

package bench

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// A folder holds the command and its files, for timing whole processes.
type folder struct {
	*testing.B
	dir string
}

func newFolder(b *testing.B) folder {
	f := folder{b, b.TempDir()}
	if out, err := exec.Command("go", "build", "-o", f.dir, "../cmd/morsel").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return f
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

// save writes NAME.txt and NAME.csv.
func (f folder) save(name string, w workload) {
	if err := format.SaveFacets(f.Context(), f.path(name+".txt"), w.complex); err != nil {
		f.Fatal(err)
	}
	if err := format.SaveSignal(f.Context(), f.path(name+".csv"), w.complex, w.signal); err != nil {
		f.Fatal(err)
	}
}

func (f folder) run(program string, args ...string) (out []byte, elapsed time.Duration) {
	var stderr strings.Builder
	cmd := exec.CommandContext(f.Context(), program, args...)
	cmd.Dir, cmd.Stderr = f.dir, &stderr
	start := time.Now()
	out, err := cmd.Output()
	if err != nil {
		f.Fatalf("%s: %v: %s", cmd, err, &stderr)
	}
	return out, time.Since(start)
}

func (f folder) morsel(line string) func() time.Duration {
	return func() time.Duration {
		_, elapsed := f.run(f.path("morsel"), strings.Fields(line)...)
		return elapsed
	}
}

// peak returns the largest resident size of a command, in megabytes. It asks GNU
// time, since a child of this process would start from this process's own peak.
func (f folder) peak(line string) float64 {
	timer, err := exec.LookPath("time")
	if err != nil {
		f.Skip("GNU time is needed to measure memory")
	}
	out, _ := f.run(timer, slices.Concat([]string{"-f", "%M", "-o", "/dev/stdout", f.path("morsel")}, strings.Fields(line))...)
	words := strings.Fields(string(out))
	return trial.Must(strconv.ParseFloat(words[len(words)-1], 64)) * 1024 / 1e6
}

const greedyLine = "compress %[1]s.txt --signal %[1]s.csv -o greedy.morsel --strategy greedy --lift morse"

// BenchmarkTargetFiles compares the files' share of a greedy run with the pairing.
func BenchmarkTargetFiles(b *testing.B) {
	f, ctx := newFolder(b), b.Context()
	w := trial.Must(delaunay.workload(ctx, 1_000_000, true))
	f.save("mesh", w)
	z := trial.Must(onCSR.Compress(ctx, w.complex, w.signal, papers)).Compressed
	files := timed(func() {
		c := trial.Must(format.Read(ctx, f.path("mesh.txt"), format.Options{})).Complex
		trial.Must(format.ReadSignal(ctx, f.path("mesh.csv"), c, format.SignalOptions{}))
		if err := trial.Must(archive.New(c, z)).WriteFile(ctx, f.path("own.morsel")); err != nil {
			b.Fatal(err)
		}
	})
	t := medians(b, 5, f.morsel(fmt.Sprintf(greedyLine, "mesh")), files, w.compressing(b, onCSR, papers))
	b.ReportMetric(t[0], "process-sec")
	b.ReportMetric(t[1]/t[2], "files-x-pairing")
}

func BenchmarkTargetMemory(b *testing.B) {
	sizes := []int{1_000_000}
	if *large {
		sizes = append(sizes, 10_000_000)
	}
	for _, n := range sizes {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			f := newFolder(b)
			f.save("mesh", trial.Must(delaunay.workload(b.Context(), n, true)))
			for b.Loop() {
				b.ReportMetric(f.peak(fmt.Sprintf(greedyLine, "mesh")), "greedy-MB")
				b.ReportMetric(f.peak("compress mesh.txt --signal mesh.csv -o half.morsel --ratio 0.3333"), "half-MB")
				b.ReportMetric(f.peak("compress mesh.txt --signal mesh.csv -o full.morsel"), "full-MB")
				b.ReportMetric(f.peak("reconstruct mesh.txt full.morsel -o out.csv"), "reconstruct-MB")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkTargetDefaults compares whole processes with greedy's compress at the same size.
func BenchmarkTargetDefaults(b *testing.B) {
	for _, size := range [][2]string{{"half", " --pairs 500000"}, {"full", ""}} {
		b.Run("collapse="+size[0], func(b *testing.B) {
			f := newFolder(b)
			f.save("mesh", trial.Must(delaunay.workload(b.Context(), 1_000_000, true)))
			t := medians(b, 3, f.morsel(fmt.Sprintf(greedyLine, "mesh")+size[1]),
				f.morsel("compress mesh.txt --signal mesh.csv -o out.morsel"+size[1]), f.morsel("reconstruct mesh.txt out.morsel -o out.csv"))
			b.ReportMetric(t[1], "compress-sec")
			b.ReportMetric(t[2], "reconstruct-sec")
			b.ReportMetric(t[1]/t[0], "compress-x-greedy")
			b.ReportMetric(t[2]/t[0], "reconstruct-x-greedy")
		})
	}
}

// An answer is what Morsel and the peers print.
type answer struct {
	Betti                    []int
	Gradient, Harmonic, Curl float64
	Seconds                  float64 // of a peer's own work, without starting up and reading
}

func (f folder) answer(program string, args ...string) (a answer) {
	out, _ := f.run(program, args...)
	if err := json.Unmarshal(out, &a); err != nil {
		f.Fatal(err)
	}
	return a
}

// race checks that Morsel and a peer agree, and then compares Morsel's whole
// process with the peer's computation alone.
func (f folder) race(rounds int, ours, theirs string) {
	if exec.Command(*python, "-c", "import gudhi, scipy").Run() != nil {
		f.Skipf("%s lacks GUDHI or SciPy", *python)
	}
	peer := append([]string{trial.Must(filepath.Abs("peers.py"))}, strings.Fields(theirs)...)
	got, want := f.answer(f.path("morsel"), strings.Fields(ours)...), f.answer(*python, peer...)
	off := math.Abs(got.Gradient-want.Gradient) + math.Abs(got.Harmonic-want.Harmonic) + math.Abs(got.Curl-want.Curl)
	if !slices.Equal(got.Betti, want.Betti) || off > 1e-7*(want.Gradient+want.Curl) {
		f.Fatalf("Morsel answers %+v, and the peer %+v", got, want)
	}
	t := medians(f.B, rounds, f.morsel(ours), func() time.Duration {
		return time.Duration(f.answer(*python, peer...).Seconds * float64(time.Second))
	})
	f.ReportMetric(t[0], "sec")
	f.ReportMetric(t[1], "peer-sec")
	f.ReportMetric(t[1]/t[0], "speedup")
}

// BenchmarkPeerGUDHI finds the Betti numbers of a torus of a million cells.
func BenchmarkPeerGUDHI(b *testing.B) {
	for _, order := range []string{"natural", "shuffled"} {
		b.Run("order="+order, func(b *testing.B) {
			f := newFolder(b)
			f.save("torus", trial.Must(family{make: generate.Torus}.workload(b.Context(), 1_000_000/3, order == "shuffled")))
			f.race(3, "info torus.txt --json", "betti torus.txt")
		})
	}
}

// BenchmarkPeerSciPy decomposes 500,000 edge values.
func BenchmarkPeerSciPy(b *testing.B) {
	for _, order := range []string{"natural", "shuffled"} {
		b.Run("order="+order, func(b *testing.B) {
			f := newFolder(b)
			f.save("mesh", trial.Must(delaunay.workload(b.Context(), 1_000_000/3, order == "shuffled")))
			f.race(1, "hodge mesh.txt --signal mesh.csv -o parts.csv --json", "hodge mesh.txt mesh.csv")
		})
	}
}
