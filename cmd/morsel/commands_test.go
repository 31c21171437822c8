package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/generate"
)

func TestDemo(t *testing.T) {
	w := newDesk(t)
	var r demoResult
	w.json(&r, "demo --size 200 --report demo.html")
	if m := r.Methods; len(m) != 3 || !r.Passed || m[0].Loss >= m[1].Loss || m[1].Loss >= m[2].Loss || m[0].ArchiveBytes >= r.SignalBytes {
		t.Errorf("got %+v", r)
	}
	if !strings.Contains(w.read("demo.html"), "</html>") || !strings.Contains(w.ok("demo --size 200"), "unchanged") {
		t.Error("the page or the verdict is missing")
	}
}

func TestInfo(t *testing.T) {
	w := newDesk(t)
	w.write("ring.csv", "source,target,\x1b[2Jflow\na,b,1\nb,c,1\nc,d,1\nd,a,1\n")
	var r infoResult
	w.json(&r, "info ring.csv --eigenvalues 3 --eigenvectors v.csv")
	w.same("ring", []any{r.Format, r.Cells, r.Betti, len(r.Fields), r.Fields[0].Degree}, []any{"edges", []int{4, 4}, []int{1, 1}, 1, 1})
	w.near("eigenvalues' error", floats.Distance(r.Eigenvalues, []float64{0, 2, 2}, 2), 0, 1e-9)
	w.near("constant eigenvector", math.Abs(w.column("v.csv", "value1")[3]), 0.5, 1e-9)
	w.same("filled ring", w.get("info ring.csv --fill cycles:4").Betti, []int{1, 0, 0})
	if text := w.ok("info ring.csv --no-betti"); strings.Contains(text, "betti") || strings.Contains(text, "\x1b") || !strings.Contains(text, "MB") {
		t.Errorf("got %q", text)
	}
	w.ok("compress ring.csv --keep cycles -o a")
	stored := w.get("info a")
	w.same("archive", []any{stored.Keep, stored.StoredValues}, []any{"cycles", 1})
}

func TestTolerance(t *testing.T) {
	w := newDesk(t)
	w.write("near/d1.csv", "0.5,0.5\n0.5,0.500001\n")
	w.same("Betti numbers", w.get("info near").Betti, []int{0, 0})
	w.same("Betti numbers at 1e-3", w.get("info near --tolerance 1e-3").Betti, []int{1, 1})
	w.warns("close decision", "info near --tolerance 1e-6")
}

func TestHodgeColumns(t *testing.T) {
	w := newMeshDesk(t)
	r := w.get("hodge mesh.txt --signal s.csv -o parts.csv")
	w.same("header", w.rows("parts.csv")[0], []string{"v0", "v1", "gradient", "harmonic", "curl"})
	rest := w.column("s.csv", "")
	for name, norm := range map[string]float64{"gradient": r.Gradient, "harmonic": r.Harmonic, "curl": r.Curl} {
		w.near(name, floats.Norm(w.column("parts.csv", name), 2), norm, 1e-12)
		floats.Sub(rest, w.column("parts.csv", name))
	}
	w.near("what the parts leave", floats.Norm(rest, 2), 0, 1e-12)
	again := w.get("hodge mesh.txt --signal parts.csv -o nine.csv")
	w.near("curl of the parts", again.Curl, r.Curl, 1e-9)
	w.near("curl of the curl", floats.Norm(w.column("nine.csv", "curl_curl"), 2), r.Curl, 1e-9)
	w.near("gradient of the curl", floats.Norm(w.column("nine.csv", "curl_gradient"), 2), 0, 1e-9)
}

func TestReduceWritesARetract(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 18 -o torus/")
	w.same("homology", w.get("reduce torus -o all").Critical, []int{1, 2, 1})
	w.same("free reduction", w.get("reduce torus --free 1 --homotopy -o deep/r").Critical, []int{9, 10, 1})
	w.same("its Betti numbers", w.get("info deep/r").Betti, []int{1, 2, 1})
	w.same("its matching again", w.get("reduce torus --matching deep/r/matching.csv").Critical, []int{9, 10, 1})

	m := func(name string) *mat.Dense { return w.matrix("deep/r/%s.mtx", name) }
	d1, d2 := w.matrix("torus/d1.mtx"), w.matrix("torus/d2.mtx")
	homotopic := product(d2, m("h1"))
	homotopic.Add(homotopic, product(m("h0"), d1))
	homotopic.Add(homotopic, identity(27))
	if !mat.Equal(product(m("psi1"), m("phi1")), identity(10)) || !mat.Equal(product(m("phi1"), m("psi1")), homotopic) ||
		!mat.Equal(product(m("psi0"), d1, m("phi1")), m("d1")) {
		t.Error("the matrices are no deformation retract")
	}
	w.fails(exitFailure, "h0.mtx", "reduce torus -o deep/r")
	w.fails(exitFailure, "which is an input", "reduce torus -o torus")
}

func identity(n int) mat.Matrix { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

func TestGeneratorsAndClasses(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 50 -o torus/")
	w.ok("reduce torus -o r --generators 1=r/loops.csv")
	first, second, d2 := w.column("r/loops.csv", "generator1"), w.column("r/loops.csv", "generator2"), w.matrix("torus/d2.mtx")
	w.writeColumn("cycle.csv", len(first), func(i int) float64 { return 2*first[i] - 3*second[i] + 7*d2.At(i, 4) })
	w.same("class", w.get("reduce torus --class cycle.csv").Class, [][]float64{{2, -3}})
	w.writeColumn("chain.csv", len(first), wave)
	w.fails(exitFailure, "chain.csv: the chain is no cycle", "reduce torus --class chain.csv -o new")
	w.fails(exitFailure, "no homology in degree 3", "reduce torus --generators 3=g.csv")
}

func TestMorsify(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 18 -o torus/ --signal uniform=s.csv")
	r := w.get("compress torus --signal s.csv --pairs 6 -o a --save-matching m.csv")
	w.ok("reconstruct torus a -o orthogonal.csv")
	w.ok("compress torus --signal s.csv --matching a --lift morse -o b")
	w.ok("reconstruct torus b -o morse.csv")
	w.ok("reduce torus --matching m.csv -o maps")
	for source, lift := range map[string]string{
		"--matching a": "orthogonal", "--matching m.csv --lift orthogonal --degree 1": "orthogonal",
		"--matching m.csv": "morse", "--matching a --lift morse": "morse", "--maps maps": "morse",
	} {
		m := w.get("morsify torus %s -o out", source)
		w.same(source, []any{m.Pairs, m.Critical}, []any{6, r.Critical})
		w.ok("reduce out --matching out/matching.csv --check-matching -o again")
		s := mat.NewVecDense(27, w.column("s.csv", ""))
		back := product(w.matrix("out/base1.mtx"), w.matrix("again/phi1.mtx"), w.matrix("again/psi1.mtx"), w.matrix("out/coordinates1.mtx"), s)
		w.near("ΦΨ by "+source, floats.Distance(back.RawMatrix().Data, w.column(lift+".csv", ""), 2), 0, 1e-9)
	}
	w.write("maps/psi0.mtx", strings.Replace(w.read("maps/psi0.mtx"), "\n1 1 1\n", "\n1 1 2\n", 1))
	w.fails(exitFailure, "retract", "morsify torus --maps maps -o new")
}

func TestVerifyFails(t *testing.T) {
	w := newMeshDesk(t)
	w.ok("compress mesh.txt --signal s.csv --ratio 0.4 -o a")
	s := w.column("s.csv", "")
	s[17] += 1e-4
	w.writeColumn("changed.csv", len(s), func(i int) float64 { return s[i] })
	failed := func(flags string) (names []string) {
		var r verifyResult
		w.check(json.Unmarshal([]byte(w.fails(exitFailure, "failed", "verify mesh.txt a --json %s", flags)), &r))
		for _, check := range r.Checks {
			if !check.Passed {
				names = append(names, check.Name)
			}
		}
		return names
	}
	w.same("failures", failed("--signal changed.csv"), []string{"values", "kept"})
	w.same("failures", failed("--signal s.csv --max-loss 0.01"), []string{"max-loss"})
	w.ok("verify mesh.txt a --signal changed.csv --threshold 1e-3")
	if text := w.ok("verify mesh.txt a"); !strings.Contains(text, "skip") {
		t.Errorf("without the signal, nothing is said to be skipped:\n%s", text)
	}
}

func TestGenerate(t *testing.T) {
	w := newDesk(t)
	for _, family := range generate.Families() {
		outputs := []string{family + "/", family + ".vtk", family + ".txt"}
		if family == "cubical" || family == "voxels" {
			w.fails(exitUsage, "simplices only", "generate %s --size 30 -o %s", family, outputs[2])
			outputs = outputs[:2]
		}
		// One archive fits a member of the family in all its forms.
		for i, out := range outputs {
			cells := w.get("generate %s --size 30 --shuffle -o %s --signal center=s.csv --points p.csv", family, out).Cells
			w.same("cells of "+out, w.get("info %s", out).Cells, cells)
			w.same("points of "+out, len(w.column("p.csv", "x")), cells[0])
			if i == 0 {
				w.ok("compress %s --signal s.csv --degree 1 -o a", out)
			}
			w.ok("verify %s a --signal s.csv", out)
		}
	}
	text := w.ok("generate alpha --size 30 --seed 1 -o - --signal uniform,uniform=s.csv")
	if text != w.ok("generate alpha --size 30 --seed 1 -o -") || text == w.ok("generate alpha --size 30 --seed 2 -o -") {
		t.Error("the complex is not a function of the seed")
	}
	if slices.Equal(w.column("s.csv", "uniform"), w.column("s.csv", "uniform2")) {
		t.Error("two random signals are the same")
	}
	for noise, sections := range map[float64]int{0: 2, 0.1: 0} {
		w.ok("generate delaunay --size 30 --sheaf noisy --noise %v -o noisy.json", noise)
		w.same(fmt.Sprint("sections at noise ", noise), w.get("info noisy.json").Betti[0], sections)
	}
}

func TestBench(t *testing.T) {
	w := newMeshDesk(t)
	var r struct {
		Runs []struct {
			Backend, Strategy, Error string
			Pairs                    int
			Loss, Seconds            float64
		}
	}
	w.json(&r, "bench mesh.txt --signal s.csv --backend csr,dense --strategy greedy --pairs 20 --repeats 1")
	want := w.get("compress mesh.txt --signal s.csv --strategy greedy --pairs 20 -o a")
	for i, backend := range []string{"csr", "dense"} {
		run := r.Runs[i]
		w.same("row", []any{run.Backend, run.Strategy, run.Pairs, run.Seconds > 0}, []any{backend, "greedy", 20, true})
		w.near("loss", run.Loss, want.Loss, 1e-9)
	}
	if text := w.ok("bench mesh.txt --backend csr --repeats 1 --memory-limit 1KB"); !strings.Contains(text, "memory limit") {
		t.Errorf("no row says why greedy stopped:\n%s", text)
	}
	w.fails(exitFailure, "no method", "bench mesh.txt --time-limit 1ns")
}

func TestBackends(t *testing.T) {
	w := newMeshDesk(t)
	w.installPlugins()
	var list backendsResult
	w.json(&list, "backends")
	origins := map[string]string{}
	for _, b := range list.Backends {
		origins[b.Name] = b.Origin
	}
	w.same("origins", []string{origins["csr"], origins["dense"], origins["block"], origins["sound"]}, []string{"built in", "built in", "built in", "MORSEL_PLUGIN_PATH"})
	w.same("check of csr", w.get("backends check csr").Passed, true)
	if text := w.fails(exitFailure, "failed", "backends check faulty"); !strings.Contains(text, "out of order") {
		t.Errorf("the fault is not shown:\n%s", text)
	}
	const line = "compress mesh.txt --signal s.csv --strategy greedy --lift morse -o a --plugin-timeout 1m --backend %s"
	want := w.get(line, "csr").Loss
	for _, spec := range []string{"sound", "plugin:" + os.Getenv("MORSEL_PLUGIN_PATH") + "/morsel-backend-sound"} {
		w.near("loss on "+spec, w.get(line, spec).Loss, want, 1e-12)
	}
	w.fails(exitFailure, "faulty", line, "faulty")
	w.fails(exitFailure, "Did you mean sound?", line, "suond")
}
