package main

import (
	"fmt"
	"image"
	"image/png"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestAConsistentRankingHasNoCurl(t *testing.T) {
	w := newDesk(t)
	w.write("margins.csv", "source,target,margin\na,b,1\nb,c,1\na,c,2\nx,y,3\n")
	w.write("games.csv", "source,target,weight\na,b,1\nb,c,1\na,c,10\nx,y,2\n")
	const ranking = "hodge margins.csv --fill triangles --weights 1=games.csv"
	w.near("curl of a chain", w.get(ranking).Curl, 5.2, 0.1)
	w.near("curl", w.get(ranking+" --cochain --potential scores.csv").Curl, 0, 1e-12)
	w.near("scores", floats.Distance(w.column("scores.csv", "potential"), []float64{-1, 0, 1, -1.5, 1.5}, 2), 0, 1e-12)
}

// writeField writes a VTK file with a vector field U. Its cells are listed in
// cell order, and so some run clockwise.
func (w *desk) writeField(name string, c *chain.Complex, u *chain.Signal) {
	var text strings.Builder
	w.check(format.WriteVectors(w.Context(), &text, "vtk", c, []format.Field{{Name: "U", Signal: u}}))
	w.write(name, text.String())
}

// fieldError returns how far an array of a VTK file is from what is wanted, relative to that.
func (w *desk) fieldError(file, name string, want *chain.Signal) float64 {
	f := trial.Must(format.Read(w.Context(), file, format.Options{}))
	got := trial.Must(f.Signal(w.Context(), name, format.SignalOptions{Unoriented: true}))
	return floats.Distance(got.Values, want.Values, 2) / floats.Norm(want.Values, 2)
}

func TestAVectorFieldSplitsIntoVectorFields(t *testing.T) {
	c := trial.Disc(12, 0)
	spiral := func(source, vortex float64) func(x, y, _ float64) [3]float64 {
		return func(x, y, _ float64) [3]float64 { return [3]float64{source*x - vortex*y, source*y + vortex*x} }
	}
	for _, degree := range []int{0, 2} {
		w := newDesk(t)
		w.writeField("u.vtk", c, trial.Sample(c, degree, 3, spiral(2, 1)))
		w.warns("--vector-field", "hodge u.vtk")
		got := w.get("hodge u.vtk --vector-field -o parts.vtk --potential p.csv --curl-potential psi.csv")
		w.near("gradient", got.Gradient/math.Sqrt(math.Pi/2), 2, 0.01)
		w.near("curl", got.Curl/math.Sqrt(math.Pi/2), 1, 0.01)
		w.near("error of the gradient", w.fieldError("parts.vtk", "gradient", trial.Sample(c, degree, 3, spiral(2, 0))), 0, 0.04)
		w.near("error of the curl", w.fieldError("parts.vtk", "curl", trial.Sample(c, degree, 3, spiral(0, 1))), 0, 0.04)

		square := func(x, y, _ float64) [3]float64 { return [3]float64{x*x + y*y} }
		p, psi := trial.Sample(c, 0, 1, square).Values, trial.Sample(c, 2, 1, square).Values
		floats.AddConst(-floats.Sum(p)/float64(len(p)), p)
		floats.AddConst(-1, psi)
		floats.Scale(-0.5, psi)
		w.near("error of the potential", floats.Distance(w.column("p.csv", "potential"), p, math.Inf(1)), 0, 0.01)
		w.near("error of the stream function", floats.Distance(w.column("psi.csv", "stream_function"), psi, math.Inf(1)), 0, 0.01)

		// With all pairs taken, what comes back is the part that is kept.
		for keep, want := range map[string]*chain.Signal{"cocycles": trial.Sample(c, degree, 3, spiral(2, 0)), "cycles": trial.Sample(c, degree, 3, spiral(0, 1))} {
			w.ok("compress u.vtk --vector-field --keep %s -o a", keep)
			w.ok("reconstruct u.vtk a -o back.vtk")
			w.near("error of the "+keep, w.fieldError("back.vtk", "U", want), 0, 0.04)
			w.ok("verify u.vtk a")
			w.ok("compress u.vtk --matching a -o again")
			w.same("an archive by its own matching", w.read("again") == w.read("a"), true)
		}
	}
}

func TestTheComponentsOfATableAreFoundByName(t *testing.T) {
	w := newDesk(t)
	w.write("wind.csv", "x,y,vy,heat,vx\n0,0,0,5,0\n1,0,0,6,1\n0,1,1,7,0\n-1,0,0,8,-1\n0,-1,-1,9,0\n")
	got := w.get("hodge wind.csv --radius inf --vector-field -o parts.csv")
	w.near("curl", got.Curl, 0, 1e-12)
	w.near("error", floats.Distance(w.column("parts.csv", "gradient_y"), []float64{0, 0, 1, 0, -1}, 2), 0, 1e-6)
}

func TestTheVelocityOfACaseComesBackAsItsField(t *testing.T) {
	if testing.Short() {
		t.Skip("solves on a whole case")
	}
	w := newDataDesk(t)
	const velocity = " --signal data/foam/TJunction/0.5/U --vector-field"
	w.ok("compress data/foam/TJunction --pairs 0 -o a" + velocity)
	w.ok("reconstruct data/foam/TJunction a -o U")
	before, after := w.get("hodge data/foam/TJunction"+velocity), w.get("hodge data/foam/TJunction --signal U --vector-field")
	w.near("gradient after the trip", after.Gradient/before.Gradient, 1, 0.02)
}

func TestSliversDrawAWarning(t *testing.T) {
	w := newDesk(t)
	c := trial.Must(generate.TetrahedralOn(t.Context(), 100, generate.Options{}))
	w.writeField("u.vtk", c, trial.Sample(c, 0, 3, func(x, y, _ float64) [3]float64 { return [3]float64{x, y, math.Sin(6 * x)} }))
	w.warns("too flat", "hodge u.vtk --vector-field")
}

func TestTheVectorPotentialOfAVolume(t *testing.T) {
	w := newDesk(t)
	c := trial.Must(generate.Voxels(t.Context(), 1000, generate.Options{}))
	// A has no divergence, and is normal to the boundary of the unit cube.
	potential := func(x, y, _ float64) [3]float64 { return [3]float64{2: math.Sin(math.Pi*x) * math.Sin(math.Pi*y)} }
	w.writeField("u.vtk", c, trial.Sample(c, 0, 3, func(x, y, _ float64) [3]float64 {
		return [3]float64{math.Pi * math.Sin(math.Pi*x) * math.Cos(math.Pi*y), -math.Pi * math.Cos(math.Pi*x) * math.Sin(math.Pi*y)}
	}))
	w.near("gradient", w.get("hodge u.vtk --vector-field --curl-potential a.vtk").Gradient, 0, 1e-9)
	w.near("error", w.fieldError("a.vtk", "vector_potential", trial.Sample(c, 3, 3, potential)), 0, 0.03)
}

func TestGeometricEigenvaluesAreThoseOfTheShape(t *testing.T) {
	w := newDesk(t)
	c := trial.Disc(10, 0)
	w.writeField("disc.vtk", c, trial.Sample(c, 0, 3, func(_, _, _ float64) [3]float64 { return [3]float64{} }))
	const bessel = 1.8411837813 // the first zero of J₁′
	w.near("eigenvalue", w.get("info disc.vtk --geometric --eigenvalues 2").Eigenvalues[1], bessel*bessel, 0.03)
}

func TestACochainKeepsItsCoboundaryUnderAnyWeights(t *testing.T) {
	w := newMeshDesk(t)
	c := trial.Must(format.Read(t.Context(), "mesh.txt", format.Options{})).Complex
	n := c.Size(1)
	gram := fmt.Sprintf("%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n1 1 3\n", n, n, 2*n-1)
	for i := 2; i <= n; i++ {
		gram += fmt.Sprintf("%d %d %v\n%d %d 0.4\n", i, i, positive(i), i, i-1)
	}
	w.write("mass.mtx", gram)
	const weights = " --weights 1=mass.mtx"
	w.warns("--cochain", "hodge mesh.txt --signal s.csv"+weights)
	circulation := func(file string) []float64 {
		return trial.Mul(c.Boundary(2).T(), chain.NewSignal(1, w.column(file, ""))).RawMatrix().Data
	}
	for _, method := range []string{"", "--strategy greedy --lift morse --steps steps.csv --curve curve.csv"} {
		got := w.get("compress mesh.txt --signal s.csv --cochain --keep cycles --pairs 30 -o a --save-matching pairs.csv %s"+weights, method)
		w.same("critical cells", got.Critical, []int{c.Size(0) - 30, n - 30, c.Size(2)})
		w.same("kept part", w.get("info a").Keep, "cycles")
		w.ok("reconstruct mesh.txt a -o back.csv" + weights)
		w.near("change of the circulations", floats.Distance(circulation("back.csv"), circulation("s.csv"), 2), 0, 1e-9)
		if checks := w.ok("verify mesh.txt a --signal s.csv" + weights); !strings.Contains(checks, "the curl and harmonic parts are unchanged") {
			t.Errorf("verify prints %s", checks)
		}
		again := w.get("compress mesh.txt --signal s.csv --cochain --keep cycles --matching pairs.csv --lift %s -o b"+weights, got.Lift)
		w.near("loss by the saved pairs", again.Loss, got.Loss, 1e-9)
	}
	w.fails(exitFailure, "keeping cocycles in degree 1", "compress mesh.txt --signal s.csv --cochain --matching pairs.csv -o b")
	w.ok("compress mesh.txt --signal s.csv -o plain")
	w.fails(exitFailure, "made without --cochain", "reconstruct mesh.txt plain --cochain -o back.csv")
}

func TestGeneratorsOfCohomologyAreCocycles(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 50 -o torus.txt")
	w.ok("reduce torus.txt --cochain --generators 1=g.csv")
	c := trial.Must(format.Read(t.Context(), "torus.txt", format.Options{})).Complex
	w.near("coboundary", floats.Norm(trial.Mul(c.Boundary(2).T(), chain.NewSignal(1, w.column("g.csv", ""))).RawMatrix().Data, 2), 0, 0)
	w.same("classes", w.get("reduce torus.txt --cochain --class g.csv").Class, [][]float64{{1, 0}, {0, 1}})
}

func TestWhatHasNoGeometryOrPotentialIsRefused(t *testing.T) {
	w := newMeshDesk(t)
	w.write("flat.off", "OFF\n3 1 0\n0 0 0\n1 1 0\n2 2 0\n3 0 1 2\n")
	w.write("stray.off", "OFF\n4 1 0\n0 0 0\n1 0 0\n0 1 0\n5 5 0\n3 0 1 2\n")
	w.warns("1 cell(s) lie in no cell of degree 2", "info stray.off --geometric --eigenvalues 1")
	w.write("pair.txt", "0 1\n")
	w.write("heat.csv", "1\n3\n")
	w.fails(exitFailure, "--points", "hodge mesh.txt --signal s.csv --geometric")
	w.fails(exitFailure, "flat.off: the face (0,1,2) is degenerate", "info flat.off --geometric")
	w.fails(exitFailure, "no gradient", "hodge pair.txt --signal heat.csv --potential p.csv")
	if table := w.ok("hodge pair.txt --signal heat.csv"); !strings.Contains(table, "variation  1.414") || !strings.Contains(table, "mean") {
		t.Errorf("the table of a signal on vertices is\n%s", table)
	}
}

// The source (2x, y) is a gradient if x is the last axis, and has curl if x is the first.
func TestAGridSaysWhichAxisIsX(t *testing.T) {
	w := newDesk(t)
	grid := trial.Must(cubical.New(t.Context(), 5, 7))
	w.check(format.SaveSignal(t.Context(), "wind.npy", grid, trial.Sample(grid, 0, 2, func(x, y, _ float64) [3]float64 { return [3]float64{2 * x, y} })))
	var picture strings.Builder
	w.check(png.Encode(&picture, image.NewGray(image.Rect(0, 0, 7, 5))))
	w.write("grid.png", picture.String())
	const line = "hodge grid.png --signal wind.npy --vector-field"
	w.near("curl", w.get(line).Curl, 0, 1e-9)
	if table := w.ok(line); !strings.Contains(table, "x runs along the last axis") {
		t.Errorf("the summary is\n%s", table)
	}
}

func TestALightBridgeIsNotHarmonicInSilence(t *testing.T) {
	w := newDesk(t)
	w.write("margins.csv", "source,target,margin\na,b,1\nb,c,1\na,c,2\nc,x,10\nx,y,1\ny,z,1\nx,z,2\n")
	w.write("games.csv", "source,target,weight\na,b,1\nb,c,1\na,c,1\nc,x,1e-24\nx,y,1\ny,z,1\nx,z,1\n")
	const line = "hodge margins.csv --cochain --weights 1=games.csv"
	w.warns("a weak direction of boundary 1", line)

	// Filled triangles leave no room for a harmonic part, and the scores are exact.
	w.near("harmonic", w.get(line+" --fill triangles --potential scores.csv").Harmonic, 0, 0)
	w.near("scores", floats.Distance(w.column("scores.csv", "potential"), []float64{-7, -6, -5, 5, 6, 7}, 2), 0, 1e-12)
}

func TestReduceSaysThatItIgnoresTheLiftOfAnArchive(t *testing.T) {
	w := newMeshDesk(t)
	w.ok("compress mesh.txt --signal s.csv --pairs 20 -o orthogonal")
	w.warns("Φ is the Morse lift", "reduce mesh.txt --matching orthogonal")
	w.ok("compress mesh.txt --signal s.csv --pairs 20 --lift morse -o plain")
	_, _, stderr := w.run("reduce mesh.txt --matching plain")
	w.same("warnings for the Morse lift", stderr, "")
}
