//go:build linux

package bench

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A finding is an engineer's answer on an original run and on its copy, at the
// place where they differ most.
type finding struct {
	original, back float64
	err            float64 // in the terms of the measure
	place          string
}

// A measure compares two case folders.
type measure func(tb testing.TB, original, back string) finding

// consider keeps the worse of two findings. NaN is the worst.
func (f *finding) consider(original, back, err float64, format string, args ...any) {
	if f.place == "" || err > f.err || math.IsNaN(err) {
		*f = finding{original, back, err, fmt.Sprintf(format, args...)}
	}
}

func relative(original, back float64) float64 { return math.Abs(back/original - 1) }

// postProcessed returns a copy of a case's last time, with the field that one of
// OpenFOAM's function objects makes of it.
func postProcessed(tb testing.TB, dir, function string) foamCase {
	return continued(tb, dir, "$(foamDictionary -entry application -value system/controlDict) -postProcess -latestTime -func "+function)
}

// wallError is the relative error of a function object's values on the walls. Faces
// with under a hundredth of the largest value are near zero, and do not count.
func wallError(tb testing.TB, original, back, function string) (worst finding) {
	want, faces := postProcessed(tb, original, function).onWalls(function)
	got, _ := postProcessed(tb, back, function).onWalls(function)
	if len(faces) == 0 {
		tb.Fatalf("%s has no wall with values of %s", original, function)
	}
	width := len(want) / len(faces)
	sizes := make([]float64, len(faces))
	for i := range sizes {
		sizes[i] = floats.Norm(want[i*width:][:width], 2)
	}
	least := slices.Max(sizes) / 100
	for i, face := range faces {
		a, b := want[i*width:][:width], got[i*width:][:width]
		if sizes[i] >= least {
			worst.consider(sizes[i], floats.Norm(b, 2), floats.Distance(a, b, 2)/sizes[i], "face %d", face)
		}
	}
	return worst
}

func wallShearError(tb testing.TB, original, back string) finding {
	return wallError(tb, original, back, "wallShearStress")
}

func wallHeatError(tb testing.TB, original, back string) finding {
	return wallError(tb, original, back, "wallHeatFlux")
}

// reattachmentError is the relative error of x/h at which the flow behind the
// step reattaches: the last zero of the shear along the floor y = 0.
func reattachmentError(tb testing.TB, original, back string) finding {
	const height = 0.0127
	reattachment := func(dir string) float64 {
		c := postProcessed(tb, dir, "wallShearStress")
		stress, faces := c.onWalls("wallShearStress")
		var floor [][2]float64 // x, and the stress along it
		for i, face := range faces {
			centre := c.centre(face)
			if math.Abs(centre[1]) < 1e-9 {
				floor = append(floor, [2]float64{centre[0], stress[3*i]})
			}
		}
		slices.SortFunc(floor, func(a, b [2]float64) int { return slices.Compare(a[:], b[:]) })
		for i := len(floor) - 1; i > 0; i-- {
			a, b := floor[i-1], floor[i]
			if a[1]*b[1] < 0 {
				return (a[0] + (b[0]-a[0])*a[1]/(a[1]-b[1])) / height
			}
		}
		return math.NaN()
	}
	want, got := reattachment(original), reattachment(back)
	return finding{want, got, relative(want, got), "x/h"}
}

// solveAge has scalarTransportFoam solve div(φτ) − 1e-5 ∇²τ = 1 for the age τ,
// which it calls T, with upwind differences. Fluid enters at the age of 0.
const solveAge = `time=$(foamListTimes -withZero)
put() { echo "FoamFile {version 2.0; format ascii; class ${3:-dictionary}; object ${1##*/};} $2" >$1; }
put system/controlDict 'startFrom latestTime; stopAt nextWrite; endTime 1e9; deltaT 1; writeControl timeStep; writeInterval 1; writeFormat binary;'
put system/fvSchemes 'ddtSchemes {default steadyState;} gradSchemes {default Gauss linear;} divSchemes {default Gauss upwind;}
	laplacianSchemes {default Gauss linear uncorrected;} interpolationSchemes {default linear;} snGradSchemes {default uncorrected;}'
put system/fvSolution 'solvers {T {solver PBiCGStab; preconditioner DILU; tolerance 1e-10; relTol 0; maxIter 10000;}} SIMPLE {}'
put constant/transportProperties 'DT 1e-5;'
put constant/fvOptions 'ageing {type scalarSemiImplicitSource; selectionMode all; volumeMode specific; injectionRateSuSp {T (1 0);}}'
put $time/T 'dimensions [0 0 1 0 0 0 0]; internalField uniform 0; boundaryField {
	#includeEtc "caseDicts/setConstraintTypes"
	wall {type zeroGradient;} ".*" {type inletOutlet; inletValue uniform 0; value uniform 0;}}' volScalarField
scalarTransportFoam >log
grep -E 'Solving for T.*Iterations [0-9]{1,4}$' log`

// ageError is the relative error of the age of the fluid in a cell, on the last flux.
func ageError(tb testing.TB, original, back string) (worst finding) {
	got := continued(tb, back, solveAge).last("T").Signal.Values
	for cell, want := range continued(tb, original, solveAge).last("T").Signal.Values {
		worst.consider(want, got[cell], relative(want, got[cell]), "cell %d", cell)
	}
	return worst
}

// airError is the most water in a cell that had under 1e-6 of it.
func airError(tb testing.TB, original, back string) (worst finding) {
	a, b := openCase(tb, original), openCase(tb, back)
	for _, time := range a.times {
		got := b.values(time, "alpha.water")
		for cell, want := range a.values(time, "alpha.water") {
			if want < 1e-6 {
				worst.consider(want, got[cell], got[cell], "cell %d at %s", cell, time)
			}
		}
	}
	return worst
}

// waterError is the relative error of the volume of water.
func waterError(tb testing.TB, original, back string) (worst finding) {
	a, b := openCase(tb, original), openCase(tb, back)
	volumes := continued(tb, original, "postProcess -func writeCellVolumes").last("V").Signal.Values
	for _, time := range a.times {
		want, got := floats.Dot(volumes, a.values(time, "alpha.water")), floats.Dot(volumes, b.values(time, "alpha.water"))
		worst.consider(want, got, relative(want, got), "at %s", time)
	}
	return worst
}

// sumError measures the change of the sum of some fractions in a cell.
func sumError(names ...string) measure {
	return func(tb testing.TB, original, back string) (worst finding) {
		a, b := openCase(tb, original), openCase(tb, back)
		for _, time := range a.times[1:] { // the first may leave some to the solver
			want, got := make([]float64, a.mesh.Cells), make([]float64, a.mesh.Cells)
			for _, name := range names {
				floats.Add(want, a.values(time, name))
				floats.Add(got, b.values(time, name))
			}
			for cell := range want {
				worst.consider(want[cell], got[cell], math.Abs(got[cell]-want[cell]), "cell %d at %s", cell, time)
			}
		}
		return worst
	}
}

// rangeError is the error of a value as a share of the range of those below a ceiling.
func rangeError(want, got []float64, ceiling float64) (worst finding) {
	counted := slices.DeleteFunc(slices.Clone(want), func(v float64) bool { return v >= ceiling })
	spread := slices.Max(counted) - slices.Min(counted)
	for cell := range want {
		if want[cell] < ceiling {
			worst.consider(want[cell], got[cell], math.Abs(got[cell]-want[cell])/spread, "cell %d", cell)
		}
	}
	return worst
}

// fieldError measures the [rangeError] of a field at the last time.
func fieldError(name string, ceiling float64) measure {
	return func(tb testing.TB, original, back string) finding {
		return rangeError(openCase(tb, original).last(name).Signal.Values, openCase(tb, back).last(name).Signal.Values, ceiling)
	}
}

// restartError measures the [rangeError] of T after a solver has gone on for five steps.
func restartError(solver string) measure {
	return func(tb testing.TB, original, back string) finding {
		script := "echo 'stopAt endTime; writeInterval 1;' >>system/controlDict\n" +
			`step=$(foamDictionary -entry deltaT -value system/controlDict)
			echo "endTime $(foamListTimes | awk "{print \$1 + 5 * $step}");" >>system/controlDict; ` + solver
		want, got := continued(tb, original, script), continued(tb, back, script)
		if len(want.times) != 6 || !slices.Equal(want.times, got.times) {
			tb.Fatalf("the restart has the times %v, and the original's %v", got.times, want.times)
		}
		return rangeError(want.last("T").Signal.Values, got.last("T").Signal.Values, math.Inf(1))
	}
}

// stressError is how far an eigenvalue of the Reynolds stress lies below zero.
func stressError(tb testing.TB, original, back string) (worst finding) {
	least := func(t []float64) float64 {
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(3, []float64{t[0], t[1], t[2], t[1], t[3], t[4], t[2], t[4], t[5]}), false)
		return eigen.Values(nil)[0]
	}
	want, got := openCase(tb, original).last("UPrime2Mean").Signal.Values, openCase(tb, back).last("UPrime2Mean").Signal.Values
	for cell := range len(want) / 6 {
		worst.consider(least(want[6*cell:]), least(got[6*cell:]), -least(got[6*cell:]), "cell %d", cell)
	}
	worst.err = max(worst.err, 0)
	return worst
}
