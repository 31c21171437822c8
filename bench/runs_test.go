//go:build linux

package bench

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/openfoam/pack"
)

// The benchmarks named Runs pack whole runs at this share of each field's range.
const runBound = 0.001

var (
	tuningRuns  = []string{"dam", "wake", "channel", "step", "wind"}
	heldOutRuns = []string{"shock", "room", "elbow", "junction"}
)

// A cost is what a whole process took.
type cost struct{ seconds, peakBytes float64 } // the seconds are those of all its threads

// costOf runs morsel under GNU time, since a child of this process would start from its peak.
// The command sets its own collector, unless GOGC is set.
func costOf(b *testing.B, args ...string) cost {
	figures := filepath.Join(b.TempDir(), "cost")
	newFolder(b).run(need.Program(b, "time"), append([]string{"-f", "%U %S %M", "-o", figures, "env", "-u", "GOGC", trial.Must(command())}, args...)...)
	var user, system, kilobytes float64
	trial.Must(fmt.Sscan(string(trial.Must(os.ReadFile(figures))), &user, &system, &kilobytes))
	return cost{user + system, 1024 * kilobytes}
}

// cpu returns the seconds that all threads of this process spend during fn.
func cpu(fn func()) float64 {
	start := cpuTime(syscall.RUSAGE_SELF)
	fn()
	return (cpuTime(syscall.RUSAGE_SELF) - start).Seconds()
}

// sortSeconds is the yardstick in CPU time.
func sortSeconds() float64 {
	seconds := make([]float64, 5)
	for i := range seconds {
		x := make([]float64, 1_000_000)
		for j := range x {
			x[j] = rand.Float64()
		}
		seconds[i] = cpu(func() { slices.Sort(x) })
	}
	return median(seconds)
}

// A packed is a case with its pack.
type packed struct {
	dir, pack string
	bytes     float64
	cost
}

// packs holds what has been packed, since several benchmarks look at the same pack.
var packs = map[string]packed{}

func packCase(b *testing.B, dir string, flags ...string) packed {
	key := fmt.Sprint(dir, flags)
	if p, ok := packs[key]; ok {
		return p
	}
	p := packed{dir: trial.Must(filepath.EvalSymlinks(dir)), pack: filepath.Join(scratch, fmt.Sprint(len(packs), ".pack"))}
	p.cost = costOf(b, append([]string{"pack", p.dir, "-o", p.pack, "--max-error", fmt.Sprint(100*runBound, "%")}, flags...)...)
	p.bytes = bytesIn(p.pack)
	packs[key] = p
	return p
}

func (p packed) unpack(b *testing.B) (back string, c cost) {
	back = filepath.Join(b.TempDir(), "back")
	return back, costOf(b, "unpack", p.pack, "-o", back)
}

func bytesIn(dir string) (sum float64) {
	trial.Must(0, filepath.WalkDir(dir, func(_ string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() {
			sum += float64(trial.Must(e.Info()).Size())
		}
		return err
	}))
	return sum
}

// A peer is what sz3.py makes of a run, and what that does to two answers.
type peer struct{ Values, SZ3, XZ, Shear, Age float64 }

// sz3 runs sz3.py, unless the same script has left its result beside the run.
func sz3(b *testing.B, name string, bound float64, answers bool) (p peer) {
	run, script := solvedRun(b, name), trial.Must(filepath.Abs("sz3.py"))
	solved := trial.Must(os.Stat(run + ".done")).ModTime().Unix()
	key := sha256.Sum256(fmt.Append(trial.Must(os.ReadFile(script)), solved, answers))
	kept := fmt.Sprintf("%s.sz3-%.3g-%x.json", run, bound, key[:4])
	if data, err := os.ReadFile(kept); err == nil && json.Unmarshal(data, &p) == nil {
		return p
	}
	needModules(b, "pysz")
	args, back := []string{script, run, fmt.Sprint(bound)}, filepath.Join(b.TempDir(), "back")
	if answers {
		args = append(args, back)
	}
	out, _ := newFolder(b).run(*python, args...)
	trial.Must(0, json.Unmarshal(out, &p))
	if answers {
		p.Shear, p.Age = wallShearError(b, run, back).err, ageError(b, run, back).err
	}
	trial.Must(0, os.WriteFile(kept, trial.Must(json.Marshal(p)), 0o666))
	return p
}

// once runs a benchmark whose figures come from one pass, by their units.
func once(b *testing.B, name string, measure func(b *testing.B) map[string]float64) {
	b.Run(name, func(b *testing.B) {
		figures := measure(b)
		for b.Loop() { // without it, the testing package would call this function again
		}
		for unit, figure := range figures {
			b.ReportMetric(figure, unit)
		}
		b.ReportMetric(0, "ns/op")
	})
}

// BenchmarkRunsSize reports how many times smaller a pack is than SZ3 and xz at the same bound.
func BenchmarkRunsSize(b *testing.B) {
	for i, names := range [][]string{tuningRuns, heldOutRuns} {
		var leads []float64
		for _, name := range names {
			once(b, name, func(b *testing.B) map[string]float64 {
				theirs, ours := sz3(b, name, runBound, false), packCase(b, solvedRun(b, name))
				costOf(b, "verify", ours.dir, ours.pack) // a size counts only if the promises hold
				lead := (theirs.SZ3 + theirs.XZ) / ours.bytes
				leads = append(leads, lead)
				return map[string]float64{"case-B": bytesIn(ours.dir), "pack-B": ours.bytes, "sz3-B": theirs.SZ3, "xz-B": theirs.XZ, "lead": lead}
			})
		}
		if len(leads) >= len(names) {
			once(b, []string{"tuned", "held-out"}[i], func(*testing.B) map[string]float64 {
				return map[string]float64{"mean-lead": stat.GeometricMean(leads, nil), "least-lead": slices.Min(leads)}
			})
		}
	}
}

// BenchmarkRunsSameAnswers tightens SZ3's bound, four steps to a decade, until its
// worst errors in the wall shear and in the age of the fluid are no more than a pack's.
func BenchmarkRunsSameAnswers(b *testing.B) {
	for _, name := range []string{"step", "wind"} {
		once(b, name, func(b *testing.B) map[string]float64 {
			ours := packCase(b, solvedRun(b, name))
			back, _ := ours.unpack(b)
			shear, age := wallShearError(b, ours.dir, back).err, ageError(b, ours.dir, back).err
			for step := range 30 {
				bound := runBound * math.Pow(10, -float64(step)/4)
				if theirs := sz3(b, name, bound, true); theirs.Shear <= shear && theirs.Age <= age {
					loose := sz3(b, name, runBound, true)
					return map[string]float64{
						"pack-shear-%": 100 * shear, "pack-age-%": 100 * age, "sz3-shear-%": 100 * loose.Shear, "sz3-age-%": 100 * loose.Age,
						"needed-bound-ppm": 1e6 * bound, "needed-sz3-B": theirs.SZ3, "lead": (theirs.SZ3 + theirs.XZ) / ours.bytes,
					}
				}
			}
			b.Fatalf("no bound gives SZ3 errors of %g and %g", shear, age)
			return nil
		})
	}
}

// BenchmarkRunsCost reports CPU time in sorts for a million values, memory in bytes
// for a cell, and how both grow with ten times as many times.
func BenchmarkRunsCost(b *testing.B) {
	once(b, "channel", func(b *testing.B) map[string]float64 {
		p := packCase(b, solvedRun(b, "channel"))
		_, unpacking := p.unpack(b)
		unit := sortSeconds() * sz3(b, "channel", runBound, false).Values / 1e6
		few := packCase(b, p.dir, "--time", "0.4:2") // five of its fifty written times
		_, unpackingFew := few.unpack(b)
		return map[string]float64{
			"pack-sorts": p.seconds / unit, "pack-x-time": p.seconds / few.seconds, "pack-x-memory": p.peakBytes / few.peakBytes,
			"unpack-sorts": unpacking.seconds / unit, "unpack-x-time": unpacking.seconds / unpackingFew.seconds,
			"unpack-x-memory": unpacking.peakBytes / unpackingFew.peakBytes,
		}
	})
	once(b, "cube", func(b *testing.B) map[string]float64 {
		const cells = 80 * 80 * 80
		p := packCase(b, solvedRun(b, "cube"))
		_, unpacking := p.unpack(b)
		return map[string]float64{
			"pack-B/cell": p.peakBytes / cells, "unpack-B/cell": unpacking.peakBytes / cells,
			"pack-cpu-sec": p.seconds, "unpack-cpu-sec": unpacking.seconds, "pack-B": p.bytes,
		}
	})
}

// BenchmarkRunsReader reports, in sorts, what a viewer waits for: the list of all files,
// a field at its first time with the analysis of the mesh, and on average each next time.
func BenchmarkRunsReader(b *testing.B) {
	for _, field := range []string{"p", "U", "phi"} {
		once(b, field, func(b *testing.B) map[string]float64 {
			p, unit := packCase(b, solvedRun(b, "channel")), sortSeconds()
			var files *pack.Reader
			list := cpu(func() {
				files = trial.Must(pack.Open(b.Context(), p.pack, pack.Options{}))
				trial.Must(0, fs.WalkDir(files, ".", func(_ string, e fs.DirEntry, err error) error {
					if err == nil {
						_, err = e.Info()
					}
					return err
				}))
			})
			var reads []float64
			for _, time := range timesOf(p.dir)[1:] {
				reads = append(reads, cpu(func() { trial.Must(fs.ReadFile(files, time+"/"+field)) })/unit)
			}
			return map[string]float64{"list-sorts": list / unit, "first-sorts": reads[0], "next-sorts": stat.Mean(reads[1:], nil)}
		})
	}
}

// BenchmarkRunsCollated splits runs in eight, with each of OpenFOAM's two file handlers.
func BenchmarkRunsCollated(b *testing.B) {
	for _, name := range []string{"wake", "wind"} {
		once(b, name, func(b *testing.B) map[string]float64 {
			sizes := map[string]float64{}
			for _, handler := range []string{"uncollated", "collated"} {
				dir := b.TempDir()
				shell(b, solvedRun(b, name), "cp -r . '"+dir+"'")
				shell(b, dir, `echo 'FoamFile {version 2.0; format ascii; class dictionary; object decomposeParDict;}
					numberOfSubdomains 8; method hierarchical; coeffs {n (4 2 1);}' >system/decomposeParDict
					decomposePar -time 0: -fileHandler `+handler+`
					# A solver writes a folder where decomposePar makes a link.
					for link in $(find processor* -type l); do real=$(readlink -f $link); rm $link; cp -r $real $link; done
					rm -r constant/polyMesh `+strings.Join(timesOf(dir), " "))
				sizes[handler+"-B"] = packCase(b, dir).bytes
			}
			sizes["x-uncollated"] = sizes["collated-B"] / sizes["uncollated-B"]
			return sizes
		})
	}
}

// BenchmarkRunsParticles compares the pack of a fluidised bed, whose particles are kept exactly, with xz.
func BenchmarkRunsParticles(b *testing.B) {
	once(b, "bed", func(b *testing.B) map[string]float64 {
		need.Program(b, "xz")
		p := packCase(b, solvedRun(b, "bed"))
		xz := trial.Must(strconv.ParseFloat(strings.TrimSpace(shell(b, p.dir, "tar c . | xz -1 | wc -c")), 64))
		return map[string]float64{"pack-B": p.bytes, "xz-B": xz, "lead": xz / p.bytes}
	})
}

// The figures of a peer mean nothing unless it keeps the bound, and uses it.
func TestSZ3KeepsTheSameBound(t *testing.T) {
	run, back := solvedRun(t, "small-dam"), filepath.Join(t.TempDir(), "back")
	if out, err := exec.Command(need.Python(t, "pysz"), "sz3.py", run, fmt.Sprint(runBound), back).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	original, copied := openCase(t, run), openCase(t, back)
	for _, time := range original.times[1:] {
		for _, name := range []string{"p", "alpha.water"} {
			if share := rangeError(original.values(time, name), copied.values(time, name), math.Inf(1)).err / runBound; share < 0.5 || share > 1+1e-9 {
				t.Errorf("%s/%s changed by %g of the bound", time, name, share)
			}
		}
	}
}
