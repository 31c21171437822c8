package main

import (
	"compress/gzip"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestEveryMethodReportsItsTrueLossAndVerifies(t *testing.T) {
	w := newMeshDesk(t)
	cells := w.get("info mesh.txt").Cells
	w.writeColumn("w.csv", cells[1], positive)
	signal, weights := w.column("s.csv", ""), w.column("w.csv", "")
	for _, keep := range []string{"cocycles", "cycles"} {
		for _, strategy := range []string{"least-energy", "greedy", "cumulative", "random"} {
			for _, lift := range []string{"orthogonal", "morse"} {
				const common = " --weights 1=w.csv"
				r := w.get("compress mesh.txt --signal s.csv -o a --pairs 40 --keep %s --strategy %s --lift %s"+common, keep, strategy, lift)
				w.ok("reconstruct mesh.txt a -o back.csv" + common)
				var loss, norm float64
				for i, v := range w.column("back.csv", "height") {
					loss += weights[i] * (v - signal[i]) * (v - signal[i])
					norm += weights[i] * signal[i] * signal[i]
				}
				w.near(keep+" "+strategy+" "+lift+": loss", r.Loss, math.Sqrt(loss), 1e-9)
				w.near("norm", r.SignalNorm, math.Sqrt(norm), 1e-9)
				want := []int{cells[0], cells[1] - 40, cells[2] - 40}
				if keep == "cycles" {
					want = []int{cells[0] - 40, cells[1] - 40, cells[2]}
				}
				w.same("result", []any{r.Pairs, r.Critical, r.Strategy, r.Lift, r.ArchiveBytes}, []any{40, want, strategy, lift, len(w.read("a"))})
				w.ok("verify mesh.txt a --signal s.csv" + common)
			}
		}
	}
}

func TestDefaultsAndLimits(t *testing.T) {
	w := newMeshDesk(t)
	cells := w.get("info mesh.txt").Cells
	const compress = "compress mesh.txt --signal s.csv -o a "
	full := w.get(compress)
	w.same("defaults", []any{full.Strategy, full.Lift, full.Keep, full.Backend, full.Pairs, full.Complete}, []any{"least-energy", "orthogonal", "cocycles", "csr", cells[2], true})
	w.near("loss at full collapse", full.Loss, w.get("hodge mesh.txt --signal s.csv -o parts.csv").Curl, 1e-9)
	w.same("pairs for a ratio", w.get(compress+"--ratio 0.25").Pairs, math.Round(float64(cells[1])/4))
	w.near("loss without pairs", w.get(compress+"--pairs 0").Loss, 0, 0)
	w.warns("no pair is left", compress+"--pairs 1e6")

	bounded := w.get(compress + "--max-loss 0.1")
	further := w.get(compress+"--pairs %d", bounded.Pairs+1)
	if bound := 0.1 * bounded.SignalNorm; bounded.Loss > bound || further.Loss <= bound {
		t.Errorf("%d pairs lose %v and one more %v, around a bound of %v", bounded.Pairs, bounded.Loss, further.Loss, bound)
	}
	const cumulative = compress + "--strategy cumulative --lift morse"
	if plain, refined := w.get(cumulative), w.get(cumulative+" --exchange"); refined.Loss >= plain.Loss {
		t.Errorf("exchanging pairs takes the loss from %v to %v", plain.Loss, refined.Loss)
	}
}

func TestTheKeptPartComesBackFromCriticalValuesAlone(t *testing.T) {
	w := newMeshDesk(t)
	w.ok("hodge mesh.txt --signal s.csv -o parts.csv")
	for part, keep := range map[string]string{"gradient": "cocycles", "curl": "cycles", "harmonic": "cycles"} {
		w.ok("compress mesh.txt --signal parts.csv --column %s --keep %s -o a", part, keep)
		w.ok("reconstruct mesh.txt a -o back.csv")
		w.near(part+" error", floats.Distance(w.column("back.csv", part), w.column("parts.csv", part), 2), 0, 1e-8)
	}
}

func TestBackendsAndSeedsChooseTheSamePairs(t *testing.T) {
	w := newMeshDesk(t)
	for _, strategy := range []string{"greedy", "random"} {
		pairs := func(backend string, seed int) string {
			w.ok("compress mesh.txt --signal s.csv -o a --strategy %s --backend %s --seed %d --save-matching m.csv", strategy, backend, seed)
			return w.read("m.csv")
		}
		if want := pairs("csr", 5); pairs("dense", 5) != want || pairs("block", 5) != want || pairs("csr", -6) == want {
			t.Errorf("%s: the pairs depend on the backend, or not on the seed", strategy)
		}
	}
}

func TestOptimalIsNoWorseThanAnyStrategy(t *testing.T) {
	w := newDesk(t)
	w.ok("generate delaunay --size 10 -o mesh.txt --signal uniform=s.csv")
	for _, lift := range []string{"orthogonal", "morse"} {
		const line = "compress mesh.txt --signal s.csv -o a --pairs 4 --lift %s --strategy %s"
		best := w.get(line, lift, "optimal")
		w.same("optimal", []any{best.Strategy, best.Pairs}, []any{"optimal", 4})
		for _, strategy := range []string{"least-energy", "greedy", "cumulative", "random"} {
			if loss := w.get(line, lift, strategy).Loss; loss < best.Loss-1e-9 || strategy == "random" && loss <= best.Loss {
				t.Errorf("%s loses %v with the %s lift, and the optimum %v", strategy, loss, lift, best.Loss)
			}
		}
	}
}

func TestSetsOfSignalsAndSavedMatchings(t *testing.T) {
	w := newMeshDesk(t)
	w.ok("generate alpha --size 150 --seed 3 -o mesh.txt --signal center,uniform=two.csv")
	both := w.get("compress mesh.txt --signal two.csv --pairs 50 --keep cycles --lift morse -o both --save-matching m.csv")
	w.ok("reconstruct mesh.txt both -o back.csv")
	w.same("header", w.rows("back.csv")[0], []string{"v0", "v1", "center", "uniform"})
	w.same("matching's header", w.rows("m.csv")[0], []string{"degree", "upper", "lower"})
	for _, matching := range []string{"both", "m.csv --keep cycles --lift morse"} {
		var sum float64
		for _, column := range []string{"center", "uniform"} {
			loss := w.get("compress mesh.txt --signal two.csv --column %s --matching %s -o one", column, matching).Loss
			w.near(column+" by "+matching, loss, floats.Distance(w.column("back.csv", column), w.column("two.csv", column), 2), 1e-9)
			sum += loss
		}
		w.near("loss of the set", both.Loss, sum, 1e-9)
	}
	w.fails(exitFailure, "m.csv:2: ", "compress mesh.txt --signal s.csv --matching m.csv -o one")
}

func TestStepsAndCurve(t *testing.T) {
	w := newMeshDesk(t)
	const line = "compress mesh.txt --signal s.csv -o a --strategy greedy --lift morse "
	r := w.get(line + "--pairs 60 --steps steps.csv --curve curve.csv --curve-points 4")
	loss, bound := w.column("steps.csv", "loss"), w.column("steps.csv", "bound")
	w.near("last loss", loss[59], r.Loss, 1e-9)
	w.near("last bound", bound[59], floats.Sum(w.column("steps.csv", "conditional")), 1e-9)
	w.near("loss of the steps as a matching", w.get(line+"--matching steps.csv").Loss, r.Loss, 1e-9)
	w.same("pairs of the curve", w.column("curve.csv", "pairs"), []int{0, 20, 40, 60})
	w.near("curve at 40", w.column("curve.csv", "loss")[2], w.get(line+"--pairs 40").Loss, 1e-9)
}

func TestMatchingErrorsNameTheLine(t *testing.T) {
	w := newDesk(t)
	w.write("square.txt", "0 1\n1 2\n2 3\n0 3\n") // the edges are 01, 03, 12, 23
	w.write("s.csv", "1\n2\n3\n4\n")
	const line = "compress square.txt --signal s.csv --degree 0 --matching m.csv -o a "
	for _, test := range []struct{ rows, flags, want string }{
		{"1,0,0\n\n1,0,1\n", "", "m.csv:4: pair 2 (degree 1, upper 0, lower 1): 1-cell (0,1) is already paired"},
		{"1,0,3\n", "", "m.csv:2: "},
		{"1,0,0\n1,9,1\n", "", "m.csv:3: "},
		{"1,x,0\n", "", "m.csv:2: "},
		{"1,0,0\n1,2,1\n1,3,2\n1,1,3\n", "--check-matching", "has a cycle"},
		{"1,0,0\n1,1,1\n", "--check-matching", "m.csv:3: "},
	} {
		w.write("m.csv", "degree,upper,lower\n"+test.rows)
		w.fails(exitFailure, test.want, line+"%s", test.flags)
	}
	w.same("pairs of a sequence that is no Morse matching", w.get(line).Pairs, 2)
}

func TestWeightsAreNeverIgnoredSilently(t *testing.T) {
	w := newMeshDesk(t)
	cells := w.get("info mesh.txt").Cells
	w.writeColumn("w.csv", cells[1], positive)
	w.writeColumn("other.csv", cells[1], func(i int) float64 { return positive(i + 1) })
	w.writeColumn("areas.csv", cells[2], positive)
	w.ok("compress mesh.txt --signal s.csv -o weighted --weights 1=w.csv")
	w.fails(exitFailure, "--weights 1=FILE", "reconstruct mesh.txt weighted -o s2.csv")
	w.fails(exitFailure, "other weights", "reconstruct mesh.txt weighted -o s2.csv --weights 1=other.csv")
	w.warns("degree 2 play no part", "compress mesh.txt --signal s.csv -o plain --weights 2=areas.csv")
	w.fails(exitFailure, "without weights", "reconstruct mesh.txt plain -o s2.csv --weights 1=w.csv")
	w.ok("compress mesh.txt --signal s.csv -o sparse --lift morse --weights 1=w.csv")
	for _, line := range []string{"reconstruct mesh.txt sparse -o s2.csv", "info mesh.txt", "reduce mesh.txt", "verify mesh.txt"} {
		w.warns("degree 1 play no part", "%s --weights 1=w.csv", line)
	}
}

func TestMassMatrix(t *testing.T) {
	w := newDesk(t)
	w.write("t.txt", "0 1 2\n")
	w.write("s.csv", "v0,v1,f\n1,0,-1\n0,2,5\n1,2,2\n")
	const head = "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 2\n2 2 2\n3 3 1\n"
	w.write("mass.mtx", head+"2 1 1\n")
	// With b = (1, −1, 1) and s = (1, 5, 2), bᵀWs = −2 and bᵀWb = 3.
	w.near("loss", w.get("compress t.txt --signal s.csv --weights 1=mass.mtx -o a").Loss, 2/math.Sqrt(3), 1e-12)
	w.ok("verify t.txt --signal s.csv --weights 1=mass.mtx --keep cycles --lift morse")
	w.write("mass.mtx", head+"2 1 3\n")
	w.fails(exitFailure, "positive definite", "compress t.txt --signal s.csv --weights 1=mass.mtx -o a")
}

func TestCarriedSignalsAndAdvice(t *testing.T) {
	w := newDesk(t)
	w.write("net.csv", "from,to,flow\nx,y,5\ny,x,2\ny,=z,1\n=z,x,1\n")
	w.warns("--fill triangles", "compress net.csv -o a")
	w.warns("--keep cycles", "compress net.csv -o a")
	for _, signal := range []string{"", "--signal net.csv", "--signal flow"} {
		w.near("loss with "+signal, w.get("compress net.csv --fill triangles -o a %s", signal).Loss, 5/math.Sqrt(3), 1e-12)
	}
	w.fails(exitFailure, "--fill", "reconstruct net.csv a -o back.csv")
	w.ok("reconstruct net.csv a --fill triangles -o back.csv")
	if slices.ContainsFunc(slices.Concat(w.rows("back.csv")...), func(cell string) bool { return strings.HasPrefix(cell, "=") }) {
		t.Errorf("a name is written as a formula:\n%s", w.read("back.csv"))
	}
	w.near("curl of the reconstruction", w.get("hodge net.csv --fill triangles --signal back.csv -o parts.csv").Curl, 0, 1e-12)

	w.write("t.txt", "0 1 2\n")
	w.write("v.csv", "v0,f\n0,1\n1,2\n2,3\n")
	w.warns("--keep cocycles", "compress t.txt --signal v.csv --keep cycles -o a")
	w.fails(exitUsage, "--signal", "compress t.txt -o a")
}

func TestStreamsAndFormats(t *testing.T) {
	w := newDesk(t)
	w.ok("generate alpha --size 100 -o mesh.vtk --signal uniform=s.csv")
	w.ok("compress mesh.vtk --signal s.csv --pairs 30 -o a")
	w.ok("reconstruct mesh.vtk a -o back.csv")

	w.stdin = w.read("s.csv")
	w.stdin = w.ok("compress mesh.vtk --signal - --pairs 30 -o -")
	w.same("piped reconstruction", w.ok("reconstruct mesh.vtk - -o -"), w.read("back.csv"))
	w.stdin = w.read("mesh.vtk")
	w.same("cells from standard input", w.get("info -").Cells, w.get("info mesh.vtk --format vtk").Cells)

	for _, name := range []string{"b.tsv", "b.npy", "b.mtx", "b.vtk", "b.csv.gz"} {
		w.ok("reconstruct mesh.vtk a -o %s", name)
		w.ok("compress mesh.vtk --signal %s --degree 1 --pairs 0 -o again", name)
		w.ok("reconstruct mesh.vtk again -o again.csv")
		w.near("error through "+name, w.distance("again.csv", "back.csv"), 0, 0)
	}
	z, err := gzip.NewReader(strings.NewReader(w.read("b.csv.gz")))
	w.check(err)
	plain, err := io.ReadAll(z)
	w.check(err)
	w.same("gzipped table", string(plain), w.read("back.csv"))
}

func TestSheaves(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 18 --sheaf flat --stalk 3 -o flat.json")
	flat := w.get("info flat.json")
	w.same("flat sheaf", []any{flat.Cells, flat.Coordinates, flat.Betti}, []any{[]int{9, 27, 18}, []int{27, 81, 54}, []int{3, 6, 3}})
	w.ok("generate mobius --size 5 -o mobius.json")
	w.same("cohomology of the Möbius sheaf", w.get("info mobius.json").Betti, []int{0, 0})

	w.ok("generate alpha --size 40 --sheaf random --stalk 3 -o f.json --signal normal=s.csv")
	betti, parts := w.get("info f.json").Betti, w.get("hodge f.json --signal s.csv -o parts.csv")
	for backend, flag := range map[string]string{"block": "", "csr": "--backend csr", "dense": "--backend dense"} {
		for keep, lost := range map[string]float64{"cocycles": parts.Curl, "cycles": parts.Gradient} {
			r := w.get("compress f.json --signal s.csv --keep %s --strategy greedy -o a --save-matching m.csv %s", keep, flag)
			w.same("backend", r.Backend, backend)
			w.near("loss", r.Loss, lost, 1e-9)
			w.ok("reconstruct f.json a -o back.csv %s", flag)
			w.near("distance", w.distance("s.csv", "back.csv"), lost, 1e-9)
			w.ok("verify f.json a --signal s.csv %s", flag)
			w.same("matching's header", w.rows("m.csv")[0], []string{"degree", "upper", "lower", "split"})
			w.near("loss of the saved pairs", w.get("compress f.json --signal s.csv --keep %s --matching m.csv -o b %s", keep, flag).Loss, lost, 1e-9)
		}
	}
	w.same("reduced sheaf", w.get("reduce f.json -o r").Critical, betti)
	w.same("its cohomology", w.get("info r/sheaf.json").Betti, betti)

	for _, fault := range []string{`"face":"a","coface":"edge","matrix":[[1]]`, `"face":"b","coface":"edge","matrix":[[1,0]]`, `"face":"a","coface":"edge","matrix":[[1e999,0]]`} {
		w.write("bad.json", `{"cells":[{"id":"a","degree":0,"stalk":2},{"id":"edge","degree":1,"stalk":1}],"maps":[{"sign":1,`+fault+`}]}`)
		w.fails(exitFailure, "edge", "info bad.json")
	}
}

func TestDegenerateInputs(t *testing.T) {
	w := newDesk(t)
	w.write("empty.txt", "# nothing\n")
	w.write("vertices.txt", "1\n5\n")
	w.write("isolated.txt", "0 1 2\n7\n8 9\n")
	w.write("loop/d1.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 -1\n2 2 1\n")
	w.write("gap/d2.mtx", "%%MatrixMarket matrix coordinate real general\n2 1 1\n1 1 3\n")
	for name, betti := range map[string][]int{"empty.txt": {}, "vertices.txt": {2}, "isolated.txt": {3, 0, 0}, "loop": {1, 1}, "gap": {0, 1, 0}} {
		info := w.get("info %s", name)
		w.same("Betti numbers of "+name, info.Betti, betti)
		w.same("reduction of "+name, w.get("reduce %s -o r%s", name, name).Critical, betti)
		w.ok("verify %s", name)
		for degree, size := range info.Cells {
			for _, value := range []func(int) float64{positive, func(int) float64 { return 0 }} {
				if w.writeColumn("s.csv", size, value); size > 0 {
					for _, method := range []string{"", "--keep cycles", "--strategy greedy --lift morse"} {
						w.ok("compress %s --signal s.csv --degree %d -o a %s", name, degree, method)
						w.ok("verify %s a --signal s.csv", name)
					}
				}
			}
		}
	}
	for _, scale := range []string{"e8", "e-8"} {
		w.write("scaled/d1.csv", strings.ReplaceAll("-1#,-2#,0\n1#,0,-3#\n0,2#,3#\n", "#", scale))
		w.write("scaled/d2.csv", strings.ReplaceAll("6#\n-3#\n2#\n", "#", scale))
		w.write("s.csv", "7\n0\n0\n")
		w.same("Betti numbers at 1"+scale, w.get("info scaled").Betti, []int{1, 0, 0})
		w.near("loss at 1"+scale, w.get("compress scaled --signal s.csv --degree 1 -o a").Loss, 6, 1e-12)
		w.ok("verify scaled a --signal s.csv")
	}
}

func TestTheMorseLiftAdvisesAStrategy(t *testing.T) {
	w := newMeshDesk(t)
	const line = "compress mesh.txt --signal s.csv -o a --pairs 60 --lift morse"
	w.warns("--strategy cumulative", line)
	if _, _, stderr := w.run(line + " --strategy least-energy"); stderr != "" {
		t.Errorf("a strategy that was asked for gets %q", stderr)
	}
}
