package main

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// solveCavity makes a lid-driven cube of 100³ cells at a Reynolds number of 1000.
// The flow develops on 32³ cells, and then takes six steps on the fine mesh.
const solveCavity = `
cube() {
	tutorial incompressible/icoFoam/cavity/cavity "$1"
	sed -i "s/(20 20 1)/($2 $2 $2)/; s/ 0\.1)/ 1)/; s/type empty/type wall/" system/blockMeshDict
	sed -i 's/empty/noSlip/' 0/U
	sed -i 's/empty/zeroGradient/' 0/p
	sed -i 's/^nu .*/nu 1e-4;/' constant/transportProperties
	sed -i 's/ PCG;/ GAMG; smoother GaussSeidel;/' system/fvSolution
	blockMesh
}
(cube coarse 32; control endTime 1 deltaT 0.004 writeInterval 250; icoFoam)
cube fine 100
mapFields ../coarse -consistent -sourceTime latestTime -mapMethod cellPointInterpolate
control endTime 0.006 deltaT 0.001 writeInterval 3
icoFoam
cd ..
mv fine solved`

var solvedTimes = []string{"0.003", "0.006"}

// BenchmarkPack packs a run of 10⁶ cells at 0.1% with 2 and with 20 times, beside
// tar | zstd and ZFP. The longer run repeats the two solved times, which are coded
// independently. The run is kept in the folder MORSEL_PACK_RUN, if that is set.
func BenchmarkPack(b *testing.B) {
	needOpenFOAM(b)
	need.Program(b, "zfp")
	need.Program(b, "zstd")
	program := filepath.Join(b.TempDir(), "morsel")
	foamScript(b, "go build -o '"+program+"' .")
	dir := cmp.Or(os.Getenv("MORSEL_PACK_RUN"), b.TempDir())
	trial.Must(0, os.MkdirAll(dir, 0o777))
	b.Chdir(dir)
	if !foam.IsCase("solved") {
		foamScript(b, solveCavity)
	}
	solved := trial.Must(filepath.Abs("solved"))
	b.Chdir(b.TempDir())
	for _, times := range []int{2, 20} {
		script := fmt.Sprintf("mkdir run%d; cd run%[1]d; ln -s '%s/constant' '%[2]s/system' .", times, solved)
		for i := range times {
			script += fmt.Sprintf("; ln -s '%s/%s' %d", solved, solvedTimes[i%2], i+1)
		}
		foamScript(b, script)
	}
	for b.Loop() {
		foamScript(b, "rm -rf pack2 pack20 back")
		short, shortPeak := timed(b, program, "pack", "run2", "-o", "pack2", "--max-error", "0.1%")
		long, longPeak := timed(b, program, "pack", "run20", "-o", "pack20", "--max-error", "0.1%")
		unpack, unpackPeak := timed(b, program, "unpack", "pack2", "-o", "back")
		tar, _ := timed(b, "sh", "-c", "tar -chf - run2 | zstd -T0 >run2.tar.zst")
		flat, cube := zfpTimes(b, solved)
		fields := bytesUnder("pack2/1.piece") + bytesUnder("pack2/2.piece")
		for unit, v := range map[string]float64{
			"case-B": bytesUnder("back"), "pack-B": bytesUnder("pack2"), "tar.zst-B": bytesUnder("run2.tar.zst"),
			"case-times-B": bytesUnder("back/1") + bytesUnder("back/2"), "pack-times-B": fields,
			"zfp-B": flat.bytes, "zfp3D-B": cube.bytes, "zfp/pack": flat.bytes / fields, "zfp3D/pack": cube.bytes / fields,
			"pack-s": short, "pack20-s": long, "unpack-s": unpack, "tar.zst-s": tar, "zfp-s": flat.seconds,
			"pack-MB": shortPeak, "pack20-MB": longPeak, "unpack-MB": unpackPeak,
			"time-x10": long / short, "memory-x10": longPeak / shortPeak,
		} {
			b.ReportMetric(v, unit)
		}
	}
}

// timed returns the seconds and the peak megabytes of a process.
func timed(b *testing.B, program string, args ...string) (seconds, megabytes float64) {
	cmd := exec.CommandContext(b.Context(), program, args...)
	start := time.Now()
	if output, err := cmd.CombinedOutput(); err != nil || strings.Contains(string(output), "warning") {
		b.Fatalf("%v: %v\n%s", cmd, err, output)
	}
	return time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1000
}

func bytesUnder(path string) (total float64) {
	trial.Must(0, filepath.WalkDir(path, func(_ string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			total += float64(trial.Must(d.Info()).Size())
		}
		return err
	}))
	return total
}

type zfpCost struct{ bytes, seconds float64 }

// zfpTimes gives ZFP each component of the solved fields at the pack's bound: as a
// flat array, which any mesh allows, and at its best here, as a cube. The cubes of a
// flux are the faces between each cell and the next along x, y and z.
func zfpTimes(b *testing.B, solved string) (flat, cube zfpCost) {
	m := trial.Must(foam.ReadMesh(b.Context(), solved))
	for _, time := range solvedTimes {
		for _, name := range []string{"U", "p", "phi"} {
			s := trial.Must(m.ReadField(b.Context(), filepath.Join(solved, time, name))).Signal
			for j := range s.Width {
				values := make([]float64, len(s.Values)/s.Width)
				for i := range values {
					values[i] = s.At(i, j)
				}
				bound := (slices.Max(values) - slices.Min(values)) / 1000
				flat.add(b, values, bound, fmt.Sprint("-1 ", len(values)))
				if s.Degree == 3 {
					cube.add(b, values, bound, "-3 100 100 100")
					continue
				}
				byStride := map[int32][]float64{}
				for f, neighbour := range m.Neighbour {
					stride := neighbour - m.Owner[f]
					byStride[stride] = append(byStride[stride], values[f])
				}
				for stride, shape := range map[int32]string{1: "-3 99 100 100", 100: "-3 100 99 100", 10_000: "-3 100 100 99"} {
					cube.add(b, byStride[stride], bound, shape)
				}
			}
		}
	}
	return flat, cube
}

func (c *zfpCost) add(b *testing.B, values []float64, bound float64, shape string) {
	trial.Must(0, os.WriteFile("raw", trial.Must(binary.Append(nil, binary.NativeEndian, values)), 0o666))
	seconds, _ := timed(b, "zfp", strings.Fields(fmt.Sprint("-q -d -i raw -z raw.zfp -a ", bound, " ", shape))...)
	c.bytes += bytesUnder("raw.zfp")
	c.seconds += seconds
}
