package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// tutorials is where Debian's openfoam-examples puts them.
const tutorials = "/usr/share/doc/openfoam-examples/examples"

// foamPrelude gives a script these commands:
//
//	tutorial PATH FOLDER   copies a tutorial, and enters the copy
//	control KEY VALUE...   sets entries of its controlDict
//	ranks N COMMAND...     runs mpirun with only a loopback interface of its own
const foamPrelude = `set -e
control() {
	while [ $# -gt 0 ]; do
		sed -i "/^$1 /d" system/controlDict
		echo "$1 $2;" >>system/controlDict
		shift 2
	done
}
tutorial() {
	cp -rL "` + tutorials + `/$1" "$2"
	cd "$2"
	find . -name '*.gz' -exec gunzip {} +
	sed -i '/^functions/,$d' system/controlDict
	control writeFormat binary writeCompression off
}
ranks() {
	unshare -rn sh -c 'ip link set lo up && exec mpirun --allow-run-as-root --oversubscribe --mca mpi_yield_when_idle 1 -np "$@"' sh "$@"
}
`

// foamScript runs a script after foamPrelude, and returns its output.
func foamScript(t testing.TB, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", foamPrelude+script)
	cmd.Env = append(os.Environ(), "WM_PROJECT_DIR="+cmp.Or(os.Getenv("WM_PROJECT_DIR"), "/usr/share/openfoam"), "PATH="+os.Getenv("PATH")+":/usr/sbin")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\n%v\n%s", script, err, output[max(len(output)-3000, 0):])
	}
	return string(output)
}

func needOpenFOAM(t testing.TB) {
	if testing.Short() {
		t.Skip("runs OpenFOAM")
	}
	need.Program(t, "simpleFoam")
	_, err := os.Stat(tutorials)
	need.Found(t, err)
}

func needMPI(t testing.TB) {
	need.Program(t, "mpirun")
	need.Program(t, "ip", "/usr/sbin/ip")
	need.Found(t, exec.Command("unshare", "-rn", "true").Run())
}

// lastField returns the mesh of a case, and the values of a field at its last time.
func (w *desk) lastField(dir, name string) (*foam.Mesh, []float64) {
	last := strings.TrimSpace(foamScript(w, "ls "+dir+" | grep '^[0-9]' | sort -g | tail -n 1"))
	m := trial.Must(foam.ReadMesh(w.Context(), dir))
	return m, trial.Must(m.ReadField(w.Context(), filepath.Join(dir, last, name))).Signal.Values
}

// contents returns the files under a folder by their paths in it.
func (w *desk) contents(dir string) map[string]string {
	files := map[string]string{}
	for path, content := range w.snapshot() {
		if rest, ok := strings.CutPrefix(path, dir+"/"); ok {
			files[rest] = content
		}
	}
	return files
}

// The tutorial's own residual limits stop it while the pressure drop still swings
// by 0.6%, so both restarts go on until it has settled.
func TestSimpleFoamRestartsFromAPack(t *testing.T) {
	needOpenFOAM(t)
	w := newDesk(t)
	foamScript(t, `tutorial incompressible/simpleFoam/pitzDaily pitz; blockMesh; simpleFoam
		control startFrom latestTime endTime 600; sed -i '/residualControl/,/}/d' system/fvSolution`)
	w.ok("pack pitz -o p --max-error 0.1%% --time 201:")
	w.ok("unpack p -o back")
	foamScript(t, "simpleFoam -case pitz & simpleFoam -case back; wait $!; test -d back/600")
	drop := func(dir string) float64 {
		m, p := w.lastField(dir, "p")
		inlet, sum := m.Patches[0], 0.0 // and p is 0 at the outlet
		for _, cell := range m.Owner[inlet.Start : inlet.Start+inlet.Size] {
			sum += p[cell]
		}
		return sum / float64(inlet.Size)
	}
	want, got := drop("pitz"), drop("back")
	t.Logf("the pressure drop is %.6g from the original and %.6g from the pack", want, got)
	w.near("the pressure drop", got, want, 1e-3*math.Abs(want))
}

func TestInterFoamRestartsFromAPack(t *testing.T) {
	needOpenFOAM(t)
	w := newDesk(t)
	foamScript(t, `tutorial multiphase/interFoam/laminar/damBreak/damBreak dam
		control startFrom latestTime endTime 0.1
		cp 0/alpha.water.orig 0/alpha.water; blockMesh; setFields; interFoam; control endTime 0.2`)
	w.ok("pack dam -o p --max-error 0.1%%")
	w.ok("unpack p -o back --time 0.1")
	foamScript(t, "interFoam -case dam; interFoam -case back; test -d back/0.2")
	_, want := w.lastField("dam", "alpha.water")
	_, got := w.lastField("back", "alpha.water")
	var water, moved float64
	for i := range want {
		water += want[i]
		moved += math.Abs(got[i] - want[i])
	}
	t.Logf("%.2g of the water is elsewhere", moved/water)
	w.near("the share of the water that is elsewhere", moved/water, 0, 2e-3)
}

func TestMPIRanksWriteTheSameBytes(t *testing.T) {
	needMPI(t)
	run := sample.Path(t, "foam/TJunction-decomposed")
	w := newDesk(t)
	w.installProgram()
	for _, n := range []int{1, 3, 6} {
		out := foamScript(t, fmt.Sprintf("ranks %d morsel pack '%s' -o p%[1]d --max-error 0.1%%", n, run))
		if n > 1 && strings.Count(out, fmt.Sprintf(" of %d: ", n)) != n {
			t.Errorf("%d ranks print %q", n, out)
		}
		if files := w.contents(fmt.Sprint("p", n)); len(files) < 10 || !maps.Equal(files, w.contents("p1")) {
			t.Errorf("the pack of %d ranks differs", n)
		}
	}
}

func TestADecomposedRunGoesOnAndIsReconstructed(t *testing.T) {
	needOpenFOAM(t)
	needMPI(t)
	w := newDesk(t)
	w.installProgram()
	foamScript(t, `tutorial incompressible/pimpleFoam/RAS/TJunction run
		control startFrom latestTime endTime 0.01 deltaT 0.001 adjustTimeStep no writeControl timeStep writeInterval 1
		echo 'FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }
			numberOfSubdomains 3; method simple; simpleCoeffs { n (3 1 1); delta 0.001; }' >system/decomposeParDict
		blockMesh; decomposePar; control writeInterval 10; ranks 3 pimpleFoam -parallel; cd ..
		ranks 2 morsel pack run -o p --max-error 0.1%
		ranks 4 morsel unpack p -o back
		reconstructPar -case run; reconstructPar -case back`)
	m, want := w.lastField("run", "phi")
	_, got := w.lastField("back", "phi")
	drift := make([]float64, m.Cells)
	trial.Must(m.Complex(t.Context())).Boundary(3).DoNonZero(func(face, cell int, sign float64) {
		drift[cell] += sign * (got[face] - want[face])
	})
	kept := 1e-7 * (slices.Max(want) - slices.Min(want))
	w.near("the largest change of a cell's net flux", max(slices.Max(drift), -slices.Min(drift)), 0, 6*kept)
	w.same("whether the flux is the original", slices.Equal(got, want), false)
	foamScript(t, "cd back; control endTime 0.012 writeInterval 1; ranks 3 pimpleFoam -parallel; test -d processor2/0.012")
}

func TestAKilledRankLosesNothing(t *testing.T) {
	w := newDuctDesk(t)
	w.installProgram()
	for i := range 100 {
		w.check(os.CopyFS(fmt.Sprint("duct/processor1/", i+1), os.DirFS("duct/processor1/0.2")))
	}
	w.ok("pack duct -o p --max-error 0.1%% --rank 0/2")
	rank := exec.CommandContext(t.Context(), "morsel", strings.Fields("pack duct -o p --max-error 0.1% --rank 1/2")...)
	w.check(rank.Start())
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(time.Millisecond) {
		if _, err := os.Stat("p/processor1/0.1_15.piece"); err == nil {
			break
		}
	}
	w.check(rank.Process.Kill())
	if rank.Wait() == nil {
		t.Skip("the rank was done before it could be killed")
	}
	done := len(trial.Must(filepath.Glob("p/*.piece"))) + len(trial.Must(filepath.Glob("p/*/*.piece")))
	w.same("the pieces that the second run skips", w.getPack("pack duct -o p --max-error 0.1%%").Skipped, done)
	w.ok("pack duct -o whole --max-error 0.1%%")
	if !maps.Equal(w.contents("p"), w.contents("whole")) {
		t.Error("the completed pack differs from one made in one go")
	}
}

func TestAFullDiskLosesNothing(t *testing.T) {
	need.Found(t, exec.Command("unshare", "-rm", "true").Run())
	w := newDuctDesk(t)
	w.installProgram()
	w.write("script", `mkdir disk; mount -t tmpfs -o size=32k none disk
		morsel pack duct -o disk/p --max-error 0.1% && exit 1
		mount -o remount,size=1m disk
		morsel pack duct -o disk/p --max-error 0.1%
		morsel pack duct -o whole --max-error 0.1%
		diff -r disk/p whole`)
	out := foamScript(t, "unshare -rm sh -e script")
	if !strings.Contains(out, ".piece: no space left on device") || !strings.Contains(out, "were done already") {
		t.Errorf("the runs print %q", out)
	}
}

func TestARankWithAFaultLetsTheOthersFinish(t *testing.T) {
	needMPI(t)
	w := newDuctDesk(t)
	w.installProgram()
	w.ok("pack duct -o p --max-error 0.1%%")
	w.check(os.Remove("p/processor0/0.1_0.2.piece"))
	// The second rank is held up for longer than mpirun spares it, by an index that is a pipe.
	out := foamScript(t, `mv p/processor1/morsel-pack.json index; mkfifo p/processor1/morsel-pack.json
		(sleep 5; cat index >p/processor1/morsel-pack.json) &
		ranks 2 morsel unpack p -o back && exit 1
		test -f back/processor1/0.2/phi`)
	if !strings.Contains(out, "processor0/0.1_0.2.piece is missing") || !strings.Contains(out, "rank 1 of 2") {
		t.Errorf("the ranks print %q", out)
	}
}

func TestProcessesThatDoTheSameWorkDoNotCollide(t *testing.T) {
	w := newDuctDesk(t)
	w.installProgram()
	foamScript(t, `for i in 1 2 3 4; do morsel pack duct -o p --max-error 0.1% & jobs="$jobs $!"; done
		for job in $jobs; do wait $job; done
		morsel pack duct -o alone --max-error 0.1%; diff -r p alone`)
}

func TestShortMemoryIsAWarnedFallback(t *testing.T) {
	needOpenFOAM(t)
	w := newDesk(t)
	w.installProgram()
	out := foamScript(t, `tutorial incompressible/icoFoam/cavity/cavity run
		sed -i 's/(20 20 1)/(400 400 1)/' system/blockMeshDict; sed -i 's/tolerance .*/maxIter 3;/' system/fvSolution
		control endTime 1e-5 deltaT 1e-5 writeInterval 1; blockMesh >/dev/null; icoFoam >/dev/null; cd ..
		(ulimit -d 450000; morsel pack run -o p --max-error 0.1%)
		ls p/*~whole.piece
		morsel pack run -o p --max-error 0.1%
		ls p/*~whole.piece && exit 1
		(ulimit -d 250000; morsel unpack p -o back) && exit 1
		morsel verify run p`)
	if !strings.Contains(out, "until a run has more memory") || strings.Count(out, "not enough memory") < 2 || strings.Contains(out, "goroutine") {
		t.Errorf("the runs print %q", out)
	}
}

func TestALoopOfPackBesideASolver(t *testing.T) {
	needOpenFOAM(t)
	w := newDesk(t)
	w.installProgram()
	foamScript(t, `tutorial incompressible/icoFoam/cavity/cavity run
		control endTime 6 writeInterval 20 purgeWrite 3; blockMesh; cd ..
		(icoFoam -case run >run/log; touch ended) &
		until test -f ended; do morsel pack run -o p --max-error 0.1%; done
		morsel pack run -o p --max-error 0.1%; morsel verify run p`)
	for _, time := range w.getPack("unpack p -o back").Times[1:] {
		w.same("the files of time "+time, slices.Sorted(maps.Keys(w.contents("back/"+time))), slices.Sorted(maps.Keys(w.contents("run/6"))))
	}
}
