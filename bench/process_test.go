//go:build linux

package bench

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// command builds morsel once, and returns its path.
var command = sync.OnceValues(func() (string, error) {
	out, err := exec.Command("go", "build", "-o", scratch, "../cmd/morsel").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return filepath.Join(scratch, "morsel"), nil
})

// A folder holds the files of a command, for timing whole processes.
type folder struct {
	*testing.B
	dir string
}

func newFolder(b *testing.B) folder { return folder{b, b.TempDir()} }

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

// save writes NAME.txt, NAME.csv and NAME.npy.
func (f folder) save(name string, w workload) {
	if err := format.SaveFacets(f.Context(), f.path(name+".txt"), w.complex); err != nil {
		f.Fatal(err)
	}
	for _, extension := range []string{".csv", ".npy"} {
		if err := format.SaveSignal(f.Context(), f.path(name+extension), w.complex, w.signal); err != nil {
			f.Fatal(err)
		}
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
		_, elapsed := f.run(trial.Must(command()), strings.Fields(line)...)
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
	out, _ := f.run(timer, slices.Concat([]string{"-f", "%M", "-o", "/dev/stdout", trial.Must(command())}, strings.Fields(line))...)
	words := strings.Fields(string(out))
	return trial.Must(strconv.ParseFloat(words[len(words)-1], 64)) * 1024 / 1e6
}

const greedyLine = "compress %[1]s.txt --signal %[1]s.csv -o greedy.morsel --strategy greedy --lift morse"

// againstSorting reports the time of a command, also in units of the yardstick.
func (f folder) againstSorting(line string) {
	t := medians(f.B, 5, f.morsel(line), sorting)
	f.ReportMetric(t[0], "sec")
	f.ReportMetric(t[0]/t[1], "x-sort")
}

// BenchmarkTargetCommand times greedy's whole command on a million triangles.
// The signal is a keyed CSV file with all the digits of its values.
func BenchmarkTargetCommand(b *testing.B) {
	f := newFolder(b)
	f.save("mesh", trial.Must(delaunay.workload(b.Context(), 1_000_000, true)))
	f.againstSorting(fmt.Sprintf(greedyLine, "mesh"))
}

const hodgeLine = "hodge mesh.txt --signal mesh.npy -o parts.npy --json"

// hodgeFolder holds a Delaunay mesh with 500,000 edges.
func hodgeFolder(b *testing.B) folder {
	f := newFolder(b)
	f.save("mesh", trial.Must(delaunay.workload(b.Context(), 1_000_000/3, true)))
	return f
}

func BenchmarkTargetHodge(b *testing.B) { hodgeFolder(b).againstSorting(hodgeLine) }

func BenchmarkTargetMemory(b *testing.B) {
	sizes := []int{1_000_000}
	if *large {
		sizes = append(sizes, 10_000_000)
	}
	for _, n := range sizes {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			f := newFolder(b)
			w := trial.Must(delaunay.workload(b.Context(), n, true))
			f.save("mesh", w)
			cells := float64(w.complex.Cells(0) + w.complex.Cells(1) + w.complex.Cells(2))
			const fullLine = "compress mesh.txt --signal mesh.csv -o full.morsel"
			f.morsel(fullLine)()
			for _, command := range [][2]string{
				{"greedy", fmt.Sprintf(greedyLine, "mesh")},
				{"half", "compress mesh.txt --signal mesh.csv -o half.morsel --ratio 0.3333"},
				{"full", fullLine},
				{"reconstruct", "reconstruct mesh.txt full.morsel -o out.csv"},
			} {
				b.Run("command="+command[0], func(b *testing.B) {
					for b.Loop() {
						megabytes := folder{b, f.dir}.peak(command[1])
						b.ReportMetric(megabytes, "MB")
						b.ReportMetric(megabytes*1e6/cells, "B/cell")
					}
					b.ReportMetric(0, "ns/op")
				})
			}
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
