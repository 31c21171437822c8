//go:build linux

package bench

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// shell runs a script in a folder, with OpenFOAM's environment and with morsel on
// the path, and returns its output.
func shell(tb testing.TB, dir, script string) string {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), "sh", "-ec", script)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(),
		"WM_PROJECT_DIR="+cmp.Or(os.Getenv("WM_PROJECT_DIR"), "/usr/share/openfoam"),
		"PATH="+filepath.Dir(trial.Must(command()))+":"+os.Getenv("PATH"))
	output, err := cmd.CombinedOutput()
	if err != nil {
		tb.Fatalf("%s\n%v\n%s", script, err, output[max(len(output)-3000, 0):])
	}
	return string(output)
}

// solvedRun returns the folder of one of the runs of runs.sh, which is not to be
// changed. The runs are kept in the folder MORSEL_RUNS, if that is set.
func solvedRun(tb testing.TB, name string) string {
	tb.Helper()
	need.Program(tb, "simpleFoam")
	runs := trial.Must(filepath.Abs(cmp.Or(os.Getenv("MORSEL_RUNS"), filepath.Join(scratch, "runs"))))
	if _, err := os.Stat(filepath.Join(runs, name+".done")); err != nil {
		_, err := os.Stat("/usr/share/doc/openfoam-examples")
		need.Found(tb, err)
		shell(tb, ".", "./runs.sh '"+runs+"' "+name)
	}
	return filepath.Join(runs, name)
}

// A foamCase reads the fields of a case.
type foamCase struct {
	tb    testing.TB
	dir   string
	mesh  *foam.Mesh
	times []string // in rising order
}

func openCase(tb testing.TB, dir string) foamCase {
	return foamCase{tb, dir, trial.Must(foam.ReadMesh(tb.Context(), dir)), timesOf(dir)}
}

func timesOf(dir string) (names []string) {
	times := map[string]float64{}
	for _, entry := range trial.Must(os.ReadDir(dir)) {
		time, err := strconv.ParseFloat(entry.Name(), 64)
		if err == nil {
			names, times[entry.Name()] = append(names, entry.Name()), time
		}
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Compare(times[a], times[b]) })
	return names
}

// continued runs a script on a copy of the last time of a case, and opens the result.
func continued(tb testing.TB, dir, script string) foamCase {
	tb.Helper()
	times, copied := timesOf(dir), tb.TempDir()
	shell(tb, dir, "cp -r constant system "+times[len(times)-1]+" '"+copied+"'")
	shell(tb, copied, script)
	return openCase(tb, copied)
}

func (c foamCase) field(time, name string) *foam.Field {
	return trial.Must(c.mesh.ReadField(c.tb.Context(), filepath.Join(c.dir, time, name)))
}

func (c foamCase) values(time, name string) []float64 { return c.field(time, name).Signal.Values }

// last returns a field at the last time.
func (c foamCase) last(name string) *foam.Field { return c.field(c.times[len(c.times)-1], name) }

// onWalls returns the values of a field at the last time on the walls that list
// some, and the numbers of their faces.
func (c foamCase) onWalls(name string) (values []float64, faces []int) {
	trial.Must(c.mesh.EditPatchValues(c.last(name).Frame, func(p foam.Patch, _ string, listed []float64) {
		if p.Type != "wall" {
			return
		}
		values = append(values, listed...)
		for i := range p.Size {
			faces = append(faces, p.Start+i)
		}
	}))
	return values, faces
}

// centre returns the mean of a face's points.
func (c foamCase) centre(face int) (mean [3]float64) {
	points := c.mesh.Faces.Cell(face)
	for _, p := range points {
		for a, x := range c.mesh.Points[p] {
			mean[a] += x / float64(len(points))
		}
	}
	return mean
}
