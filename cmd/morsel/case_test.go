package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// newCaseDesk has copies of folders of testdata/foam, each followed by its new name.
func newCaseDesk(t *testing.T, fromAndTo ...string) *desk {
	cases := trial.Must(filepath.Abs("testdata/foam"))
	w := newDesk(t)
	for i := 0; i < len(fromAndTo); i += 2 {
		w.check(os.CopyFS(fromAndTo[i+1], os.DirFS(filepath.Join(cases, fromAndTo[i]))))
	}
	return w
}

// codedFlux takes a flux through an archive, checks its bound and the balance of
// each cell on the mesh of a folder of the case c, and returns what came back.
func (w *desk) codedFlux(complex, signal, folder string) []float64 {
	w.Helper()
	w.ok("compress %s --signal %s --max-error 0.001 -o a.morsel", complex, signal)
	w.ok("verify %s a.morsel --signal %s", complex, signal)
	w.ok("reconstruct %s a.morsel -o back", complex)
	m := trial.Must(trial.Must(foam.NewCase(os.DirFS("c")).FindMesh(folder)).Read(w.Context(), "c"))
	original := trial.Must(m.ReadField(w.Context(), filepath.Join("c", folder, "phi"))).Signal.Values
	back := trial.Must(m.ReadField(w.Context(), "back")).Signal.Values
	leaks := make([]float64, m.Cells)
	for f := range back {
		change := back[f] - original[f]
		if leaks[m.Owner[f]] += change; f < len(m.Neighbour) {
			leaks[m.Neighbour[f]] -= change
		}
		if math.Abs(change) > 1e-3 {
			w.Errorf("face %d changes by %g", f, change)
		}
	}
	for cell, leak := range leaks {
		if math.Abs(leak) > 1e-6 {
			w.Errorf("cell %d leaks %g", cell, leak)
		}
	}
	return back
}

func TestAFieldLiesOnTheMeshOfItsTime(t *testing.T) {
	w := newCaseDesk(t, "region/constant/fluid", "c/constant", "cyclic-in-one-patch/constant", "c/0.5", "cyclic-in-one-patch/1", "c/1")
	w.check(os.CopyFS("copy", os.DirFS("c")))
	w.write("c/case.foam", "")
	for _, given := range [][2]string{{"c", "c/1/phi"}, {"c/case.foam", "1/phi"}, {"c", "copy/1/phi"}} {
		w.codedFlux(given[0], given[1], "1")
	}
	w.write("phi", w.read("c/1/phi"))
	w.codedFlux("c/0.5/polyMesh", "phi", "1")
	w.ok("verify c a.morsel --signal phi")
	w.ok("verify c/0.5 a.morsel --signal phi")
	w.fails(exitFailure, "complex", "reconstruct c/constant/polyMesh/ a.morsel -o back")
	w.warns("time 0.5 has another", "info c")
	w.fails(exitFailure, "input", "reconstruct c a.morsel -o c/0.5/polyMesh/faces")
}

func TestRegionsAndSubdomains(t *testing.T) {
	w := newCaseDesk(t, "region", "c")
	w.codedFlux("c", "c/1/fluid/phi", "1/fluid")
	if out := w.ok("info c"); !strings.Contains(out, "openfoam") {
		t.Errorf("the only region gives %s", out)
	}
	w.check(os.CopyFS("part", os.DirFS("c")))
	w.check(os.Rename("part", "c/processor0"))
	w.check(os.RemoveAll("c/1"))
	w.codedFlux("c", "c/processor0/1/fluid/phi", "processor0/1/fluid")
	w.fails(exitFailure, `has meshes in "constant/fluid", "processor0/constant/fluid"`, "info c")
	w.write("case.foam", "")
	w.fails(exitFailure, "there is no mesh", "info case.foam")
	w.check(os.MkdirAll("new/system/controlDict", 0o777))
	w.fails(exitFailure, "there is no mesh", "info new")
}

func TestNonConformalPatches(t *testing.T) {
	w := newCaseDesk(t, "cyclic-in-one-patch/constant", "c/constant", "non-conformal/1", "c/1", "non-conformal/constant", "nc")
	w.check(os.Rename("nc/polyMesh/boundary", "c/constant/polyMesh/boundary"))
	w.codedFlux("c", "1/phi", "1")
	if want := "( -0.3082772 -0.2242443 -0.136403 -0.1276429 -0.2034326 )"; !strings.Contains(strings.Join(strings.Fields(w.read("back")), " "), want) {
		t.Errorf("ncA lost %s in\n%s", want, w.read("back"))
	}
}

func TestCyclicHalvesInOnePatch(t *testing.T) {
	back := newCaseDesk(t, "cyclic-in-one-patch", "c").codedFlux("c", "1/phi", "1")
	for f := 49; f < 54; f++ {
		if back[f] != -back[f+5] || back[f] == 0 {
			t.Errorf("face %d has %v, and its other half %v", f, back[f], back[f+5])
		}
	}
}
