package main

import (
	"image/png"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// checkFlux measures a reconstructed flux by OpenFOAM's owners, neighbours and patches alone.
func (w *desk) checkFlux(m *foam.Mesh, original, back []float64, bound float64) {
	w.Helper()
	kept, change := bound/10_000, floats.SubTo(make([]float64, len(back)), back, original)
	w.near("the largest error", floats.Norm(change, math.Inf(1)), 0, bound)
	net, faces := make([]float64, m.Cells), make([]float64, m.Cells)
	for f, cell := range m.Owner {
		net[cell] += change[f]
		faces[cell]++
	}
	for f, cell := range m.Neighbour {
		net[cell] -= change[f]
		faces[cell]++
	}
	floats.Div(net, faces)
	w.near("a cell's net flux over its faces", floats.Norm(net, math.Inf(1)), 0, kept)
	for _, p := range m.Patches {
		w.near("the total of "+p.Name, floats.Sum(change[p.Start:][:p.Size]), 0, kept)
		for i := range p.Size {
			f := p.Start + i
			if (p.Type == "wall" || p.Type == "empty") && original[f] == 0 && back[f] != 0 {
				w.Fatalf("%g flows through %s", back[f], p.Name)
			}
			if p.Partner >= 0 && back[f] != -back[m.Patches[p.Partner].Start+i] {
				w.Fatalf("face %d of %s is not opposite to its twin", i, p.Name)
			}
		}
	}
}

func TestFluxesAreConservedAndSmallerThanThePeers(t *testing.T) {
	w := newDataDesk(t)
	var leads []float64
	for _, line := range slices.Collect(strings.Lines(w.read("data/foam/peers.tsv")))[1:] {
		row := strings.Fields(line) // case, time, float64 bytes, share, bound, and the bytes of SZ3 and ZFP
		if testing.Short() && row[0] != "elbow" {
			continue
		}
		dir := "data/foam/" + row[0]
		phi := trial.Must(filepath.Glob(dir + "/" + row[1] + "/phi*"))[0]
		size := w.get("compress %s --signal %s --max-error %s -o phi.morsel", dir, phi, row[4]).ArchiveBytes
		w.ok("reconstruct %s phi.morsel -o phi", dir)
		m := trial.Must(foam.ReadMesh(t.Context(), dir))
		original, back := trial.Must(m.ReadField(t.Context(), phi)), trial.Must(m.ReadField(t.Context(), "phi"))
		w.checkFlux(m, original.Signal.Values, back.Signal.Values, trial.Must(strconv.ParseFloat(row[4], 64)))
		peer := min(trial.Must(strconv.Atoi(row[5])), trial.Must(strconv.Atoi(row[6])))
		lead := float64(peer) / float64(size)
		t.Logf("%s at %s: %d bytes, %.1f times smaller than %d", row[0], row[3], size, lead, peer)
		if lead < 2 {
			t.Errorf("%s at %s is only %.1f times smaller", row[0], row[3], lead)
		}
		if row[3] == "0.001" {
			leads = append(leads, math.Log(lead))
		}
	}
	if mean := math.Exp(floats.Sum(leads) / float64(len(leads))); mean < 9 && !testing.Short() {
		t.Errorf("the mean lead is %.1f", mean)
	}
}

func TestPublishedSignalsAndImagesAreSmall(t *testing.T) {
	w := newDataDesk(t)
	for _, name := range []string{"height", "center", "normal", "uniform"} {
		if size := w.get("compress "+onPaper+"%s.csv --max-error 0.1%% -o a", name).ArchiveBytes; size > 900 {
			t.Errorf("%s takes %d bytes", name, size)
		}
		w.ok("verify "+onPaper+"%s.csv a", name)
	}
	const image = "data/grids/microaneurysms.png"
	if size := w.get("compress %s --max-error 0 -o a", image).ArchiveBytes; size > len(w.read(image)) {
		t.Errorf("the image takes %d bytes", size)
	}
	w.ok("reconstruct %s a -o back.png", image)
	want, got := trial.Must(png.Decode(strings.NewReader(w.read(image)))), trial.Must(png.Decode(strings.NewReader(w.read("back.png"))))
	w.same("the pixels", got, want)
	w.ok("compress %s --max-error 2 -o a", image)
	w.ok("reconstruct %s a -o back.png", image)
	w.ok("verify %s a", image)
}

func TestBoundsFromTheCommandLine(t *testing.T) {
	w := newDesk(t)
	w.ok("generate alpha --size 300 -o mesh.vtk --signal height=flow.csv --signal center=other.csv")
	flow := w.column("flow.csv", "height")
	w.writeColumn("scale.csv", len(flow), positive)
	for _, flags := range []string{"", "--keep cycles --weights 1=scale.csv", "--keep balance", "--keep nothing", "--kept-error 0", "--error-scale size", "--geometric --keep cycles"} {
		w.ok("compress mesh.vtk --signal flow.csv --max-error 0.01 -o a %s", flags)
		_, weights, _ := strings.Cut(flags, "cycles")
		w.ok("reconstruct mesh.vtk a -o back.csv %s", weights)
		w.near("the largest error with "+flags, floats.Distance(w.column("back.csv", "height"), flow, math.Inf(1)), 0.006, 0.004)
		w.ok("verify mesh.vtk a --signal flow.csv %s", weights)
		w.ok("verify mesh.vtk --signal flow.csv --max-error 1%% %s", flags)
	}
	w.fails(exitFailure, "checks failed", "verify mesh.vtk a --signal other.csv")

	w.ok("compress mesh.vtk --signal flow.csv --max-error 0.01 --error-scale scale.csv -o a")
	w.ok("reconstruct mesh.vtk a -o back.csv")
	for i, v := range w.column("back.csv", "height") {
		w.near("a scaled value", v, flow[i], 0.01*positive(i))
	}
	w.ok("verify mesh.vtk a --signal flow.csv --error-scale scale.csv")
	w.fails(exitUsage, "--error-scale", "verify mesh.vtk a --signal flow.csv")

	var info map[string]any
	w.json(&info, "compress mesh.vtk --signal flow.csv --max-error 2%% --keep balance -o a")
	w.same("the summary", []any{info["max_error"], info["kept_error"], info["keep"], info["input_bytes"]},
		[]any{"2%", "0.0002%", "balance", float64(trial.Must(os.Stat("flow.csv")).Size())})

	const start = "compress mesh.vtk --signal flow.csv -o b "
	w.fails(exitUsage, "from 0 up", start+"--max-error -1")
	w.fails(exitUsage, "from 0 up", start+"--max-error nan")
	w.fails(exitUsage, "--ratio does not go with --max-error", start+"--max-error 1 --ratio 0.5")
	w.fails(exitUsage, "--kept-error needs --max-error", start+"--kept-error 1")
	w.fails(exitUsage, "--keep balance needs --max-error", start+"--keep balance")
	w.fails(exitFailure, "holds no pairs", start+"--matching a")
	w.write("graph.txt", "0 1\n1 2\n0 2\n")
	w.write("three.csv", "1.5\n2\n3\n")
	w.warns("balance", "compress graph.txt --signal three.csv --degree 1 --max-error 0.1 -o b")
	w.fails(exitFailure, "no size", "compress graph.txt --signal three.csv --degree 1 --max-error 0.1 --error-scale size -o c")
}

func TestFieldsOfACase(t *testing.T) {
	w := newDataDesk(t)
	const elbow = "data/foam/elbow"
	w.same("what a cell field keeps", w.get("compress %s --signal %[1]s/10/U --max-error 0.01 -o a", elbow).Keep, "nothing")
	w.ok("reconstruct %s a -o U", elbow)
	m := trial.Must(foam.ReadMesh(t.Context(), elbow))
	original, back := trial.Must(m.ReadField(t.Context(), elbow+"/10/U")), trial.Must(m.ReadField(t.Context(), "U"))
	w.near("the largest error", floats.Distance(original.Signal.Values, back.Signal.Values, math.Inf(1)), 0, 0.01)
	w.fails(exitFailure, "TJunction/0.5/phi", "compress %s --signal data/foam/TJunction/0.5/phi --max-error 1%% -o b", elbow)
	w.fails(exitFailure, "needs its case", "compress data/paper/complex.txt --signal %s/10/phi.gz --max-error 1%% -o b", elbow)
}

func TestALocalErrorProtectsSmallValues(t *testing.T) {
	w := newMeshDesk(t)
	decaying := func(i int) float64 { return wave(i+1) * math.Pow(10, -float64(i%7)) }
	w.writeColumn("s.csv", len(w.column("s.csv", "")), decaying)
	const compress = "compress mesh.txt --signal s.csv --degree 1 --max-error 0.002 -o a "
	for _, keep := range []string{"cocycles", "cycles", "balance", "nothing"} {
		w.ok(compress+"--local-error 1%% --keep %s", keep)
		w.ok("reconstruct mesh.txt a -o back.csv")
		for i, v := range w.column("back.csv", "") {
			w.near("a value that keeps "+keep, v, decaying(i), min(max(0.01*math.Abs(decaying(i)), 0.002/1000), 0.002))
		}
		if !strings.Contains(w.ok("verify mesh.txt a --signal s.csv --json"), `"local-error"`) {
			t.Errorf("verify does not check the local error with --keep %s", keep)
		}
	}
	var info map[string]any
	w.json(&info, "info a")
	w.same("the local error", info["local_error"], "1%")

	w.ok(compress)
	unasked := w.read("a")
	w.ok(compress + "--local-error off")
	w.same("whether off is the default", w.read("a") == unasked, true)
	w.fails(exitUsage, "under 1", compress+"--local-error 1")
	w.fails(exitUsage, "--local-error needs --max-error", "compress mesh.txt --signal s.csv --local-error 0.01 -o b")
	w.fails(exitUsage, "settled by the archive", "verify mesh.txt a --local-error 0.01")
}

func TestCompressAndVerifyShowTheSamePromises(t *testing.T) {
	w := newDataDesk(t)
	const elbow = "data/foam/elbow"
	type outcome struct {
		Promises     map[string]float64
		LargestError float64 `json:"largest_error"`
		SignalValues int     `json:"signal_values"`
	}
	for field, want := range map[string][]string{"phi": {"balance", "bound", "entries", "local", "totals", "walls"}, "U": {"bound", "entries", "integral", "local", "range"}, "p": {"bound", "entries", "integral", "local", "range"}} {
		var made, checked outcome
		w.json(&made, "compress %s --signal 10/%s --max-error 0.01 --local-error 1%% -o %[2]s.morsel", elbow, field)
		w.json(&checked, "verify %s %s.morsel --signal 10/%[2]s", elbow, field)
		w.same("the promises of "+field, slices.Sorted(maps.Keys(made.Promises)), want)
		w.same("what verify measures of "+field, checked.Promises, made.Promises)
		w.near("the used share of the bound", made.Promises["bound"], made.LargestError/0.01, 1e-12)
		if field == "phi" {
			w.same("the values of a plane flux", made.SignalValues, 1300+154) // inside and on the rim, but on no empty patch
		}
	}

	// Against an original in which one face has moved by a tenth of the bound, only the balance fails.
	m := trial.Must(foam.ReadMesh(t.Context(), elbow))
	w.ok("compress %s --signal 10/phi --max-error 0.01 -o a", elbow)
	w.ok("reconstruct %s a -o phi", elbow)
	moved := trial.Must(m.ReadField(t.Context(), "phi"))
	moved.Signal.Values[0] += 0.001
	var text strings.Builder
	w.check(m.WriteField(&text, moved.Frame, moved.Signal))
	w.write("phi", text.String())
	table := w.fails(exitFailure, "1 of 6 checks failed", "verify %s a --signal phi", elbow)
	w.same("whether the balance is named", strings.Contains(table, "balance (BROKEN)"), true)

	// Another part to keep leaves the policy for the general coder and its checks.
	var other outcome
	w.ok("compress %s --signal 10/phi --max-error 1%% --keep nothing -o a", elbow)
	w.json(&other, "verify %s a --signal 10/phi", elbow)
	w.same("the promises with another --keep", len(other.Promises), 0)
}
