//go:build linux

package bench

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// An answer is what Morsel and the peers print.
type answer struct {
	Betti                    []int
	Gradient, Harmonic, Curl float64

	Seconds float64 // of a peer's own work, without starting up and reading
	Longer  float64 // of the longer of its two solves
}

func (f folder) answer(program string, args ...string) (a answer) {
	out, _ := f.run(program, args...)
	if err := json.Unmarshal(out, &a); err != nil {
		f.Fatal(err)
	}
	return a
}

// race compares Morsel's whole process with the computation alone of a peer,
// which must give the same answer. It reports the speedup of the medians, and
// the least and the most of any round.
func (f folder) race(ours, theirs string) {
	peer := append([]string{trial.Must(filepath.Abs("peers.py"))}, strings.Fields(theirs)...)
	got := f.answer(trial.Must(command()), strings.Fields(ours)...)
	var longer []float64
	t := alternate(f.B, 3, f.morsel(ours), func() time.Duration {
		want := f.answer(*python, peer...)
		off := math.Abs(got.Gradient-want.Gradient) + math.Abs(got.Harmonic-want.Harmonic) + math.Abs(got.Curl-want.Curl)
		if !slices.Equal(got.Betti, want.Betti) || off > 1e-7*(want.Gradient+want.Curl) {
			f.Fatalf("Morsel answers %+v, and the peer %+v", got, want)
		}
		longer = append(longer, want.Longer)
		return time.Duration(want.Seconds * float64(time.Second))
	})
	sec, peerSec := median(t[0]), median(t[1])
	speedups := floats.DivTo(make([]float64, len(t[0])), t[1], t[0])
	f.ReportMetric(sec, "sec")
	f.ReportMetric(peerSec, "peer-sec")
	f.ReportMetric(peerSec/sec, "speedup")
	f.ReportMetric(slices.Min(speedups), "least-speedup")
	f.ReportMetric(slices.Max(speedups), "most-speedup")
	if median(longer) > 0 {
		f.ReportMetric(median(longer)/sec, "speedup-over-longer")
	}
}

func needModules(b *testing.B, modules string) {
	if exec.Command(*python, "-c", "import "+modules).Run() != nil {
		b.Skipf("%s cannot import %s", *python, modules)
	}
}

// BenchmarkPeerGUDHI finds the Betti numbers of a torus of a million cells.
func BenchmarkPeerGUDHI(b *testing.B) {
	needModules(b, "gudhi, scipy")
	for _, order := range []string{"natural", "shuffled"} {
		b.Run("order="+order, func(b *testing.B) {
			f := newFolder(b)
			f.save("torus", trial.Must(family{make: generate.Torus}.workload(b.Context(), 1_000_000/3, order == "shuffled")))
			f.race("info torus.txt --json", "gudhi torus.txt")
		})
	}
}

// BenchmarkPeerHodge decomposes 500,000 edge values.
func BenchmarkPeerHodge(b *testing.B) {
	// Without PETSc's development package, Debian's petsc4py must be told where it is.
	installed := trial.Must(filepath.Glob("/usr/lib/petscdir/petsc[0-9].*/*-real"))
	if os.Getenv("PETSC_DIR") == "" && len(installed) > 0 {
		b.Setenv("PETSC_DIR", installed[0])
	}
	b.Setenv("OMPI_MCA_ess_singleton_isolated", "1") // one process needs no MPI daemon
	b.Setenv("OMP_THREAD_LIMIT", "1")                // CHOLMOD would start four threads on any machine
	needModules(b, "petsc4py, scipy")
	f := hodgeFolder(b)
	for _, peer := range []string{"cholmod", "hypre", "gamg"} {
		b.Run("peer="+peer, func(b *testing.B) { folder{b, f.dir}.race(hodgeLine, peer+" mesh.txt mesh.npy") })
	}
}
