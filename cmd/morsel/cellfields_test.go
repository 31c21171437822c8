package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// newTestdataDesk has this package's testdata as the folder given.
func newTestdataDesk(t *testing.T) *desk {
	testdata := trial.Must(filepath.Abs("testdata"))
	w := newDesk(t)
	w.check(os.Symlink(testdata, "given"))
	return w
}

// A cellField is a field on a mesh's cells as another program wrote or read it.
type cellField struct {
	File, Name     string
	Values         []float64
	Centres, Turns [][3]float64
}

func (w *desk) runCellFields(result any, args ...string) {
	w.Helper()
	cmd := exec.CommandContext(w.Context(), need.Python(w, "meshio", "vtk", "scipy"), append([]string{"given/cellfields.py"}, args...)...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		w.Fatalf("%v\n%s", err, &stderr)
	}
	w.check(json.Unmarshal(out, result))
}

func TestCellFieldsComeBackOnRandomlyOrientedCells(t *testing.T) {
	if testing.Short() {
		t.Skip("starts other programs")
	}
	w := newTestdataDesk(t)
	var given []cellField
	w.runCellFields(&given, "write")
	trips := []struct{ flags, extension string }{{"--keep nothing", ".vtu"}, {"--keep cycles", ".vtk"}, {"", ".vtu"}}
	read := []string{"read"}
	for _, f := range given {
		for _, trip := range trips {
			back := f.File + strings.ReplaceAll(trip.flags, " ", "") + trip.extension
			w.ok("compress %s --signal %s --max-error 1%% %s -o a", f.File, f.Name, trip.flags)
			w.ok("verify %s a --signal %s", f.File, f.Name)
			w.ok("reconstruct %s a -o %s", f.File, back)
			read = append(read, f.Name, back)
		}
	}
	var found [][2]cellField
	w.runCellFields(&found, read...)
	w.same("the number of files", []int{len(given), len(found)}, []int{37, 37 * len(trips)})
	for i, readings := range found {
		want, file := given[i/len(trips)], read[2+2*i]
		bound := (slices.Max(want.Values) - slices.Min(want.Values)) / 100
		for _, got := range readings {
			w.near("the largest error in "+file, floats.Distance(got.Values, want.Values, math.Inf(1)), 0, bound)
			for cell, centre := range got.Centres {
				w.near("a cell's shift in "+file, floats.Distance(centre[:], want.Centres[cell][:], 2), 0, 1e-9)
			}
			if strings.HasPrefix(file, "sphere") && !strings.Contains(file, "nothing") {
				w.near("the sum in "+file, floats.Sum(got.Values), floats.Sum(want.Values), float64(len(want.Values))*bound/10_000)
			}
		}
		w.same("the orientations in "+file, readings[0].Turns, want.Turns)
	}
}

func TestAPercentageIsOfTheNumbersInATable(t *testing.T) {
	w := newDesk(t)
	oriented := []float64{101325, -101326.7, 101329.1, -101331} // for keys in rising order
	w.write("mesh.txt", "0 1 4\n0 4 3\n1 2 5\n1 5 4\n")
	w.write("bare.csv", "p\n101325\n101326.7\n101329.1\n101331\n")
	w.write("keyed.csv", "v0,v1,v2,p\n0,1,4,101325\n0,4,3,101326.7\n1,2,5,101329.1\n1,5,4,101331\n")
	for _, table := range []string{"bare.csv", "keyed.csv"} {
		w.ok("compress mesh.txt --signal %s --order file --keep nothing --max-error 0.1%% -o a", table)
		w.ok("verify mesh.txt a --signal %s --order file", table)
		w.ok("reconstruct mesh.txt a -o back.csv")
		w.near("the largest error of "+table, floats.Distance(w.column("back.csv", "p"), oriented, math.Inf(1)), 0, 0.006)
	}
}

func TestAPressureOnCellsKeepsItsSigns(t *testing.T) {
	w := newTestdataDesk(t)
	const mesh = "given/cell-pressure.vtu"
	pressures := []float64{101325, 101326.7, 101329.1, 101331}
	w.write("bare.txt", "0 1 4\n0 3 4\n1 2 5\n1 4 5\n")
	for _, complex := range []string{mesh, "bare.txt"} {
		w.ok("compress %s --signal %s --keep nothing --max-error 0.1%% -o a", complex, mesh)
		w.ok("reconstruct %s a -o back.csv", complex)
		w.near("the largest error", floats.Distance(w.column("back.csv", "p"), pressures, math.Inf(1)), 0, 0.006)
		w.same("the keys of a cell that Morsel turns", w.rows("back.csv")[2][:3], []int{0, 4, 3})
		w.ok("reconstruct %s a -o back.vtk", complex)
		w.same("the loss against the written mesh", w.get("verify %s a --signal back.vtk", complex).Loss, 0)
	}
	w.ok("compress %s --ratio 0 -o a", mesh)
	w.ok("reconstruct %s a -o back.csv", mesh)
	w.same("the stored values", w.column("back.csv", "p"), pressures)
	w.ok("hodge %s -o parts.csv", mesh)
	w.near("the gradient's distance", floats.Distance(w.column("parts.csv", "gradient"), pressures, 2), 0, 1e-4)

	w.ok("compress given/wedge.vtk --signal density --max-error 0.1%% -o a")
	w.ok("reconstruct given/wedge.vtk a -o back.vtu")
	w.same("the error of the densities", w.fieldError("back.vtu", "density", chain.NewSignal(3, []float64{5, 5})), 0)

	// An archive of version 2 has no signs, and its bound was that of the negated values.
	const released = "given/cell-pressure-version2.morsel"
	w.ok("reconstruct %s %s -o back.csv", mesh, released)
	w.same("its values", w.column("back.csv", "p"), []float64{101250, -101250, 101250, -101250})
	w.fails(exitFailure, "checks failed", "verify %s %s", mesh, released)
}
