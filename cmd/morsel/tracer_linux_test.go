package main

import (
	"math"
	"slices"
	"testing"

	"github.com/morsel/morsel/internal/testutil/sample"
)

// A uniform tracer stays uniform exactly as far as each cell balances.
func TestATracerStaysUniformOnAReconstructedFlux(t *testing.T) {
	needOpenFOAM(t)
	pitz := sample.Path(t, "foam/pitzDaily")
	w := newDesk(t)
	w.ok("compress %s --signal %[1]s/281/phi --max-error 2.31e-08 -o phi.morsel", pitz) // 0.1% of the largest flux
	w.ok("reconstruct %s phi.morsel -o phi", pitz)
	drift := func(dir, phi string) float64 {
		foamScript(t, "(tutorial basic/scalarTransportFoam/pitzDaily "+dir+`
			cp -r `+pitz+`/constant/polyMesh constant; cp `+phi+` 0/phi; chmod -R u+w .
			sed -i 's/uniform 0;/uniform 1;/' 0/T
			sed -i '/^DT /s/0\.01;/0;/' constant/transportProperties
			sed -i 's/div(phi,T) .*/div(phi,T) Gauss upwind;/' system/fvSchemes
			sed -i 's/tolerance .*/tolerance 1e-12;/' system/fvSolution
			control deltaT 0.001 endTime 0.05 writeControl timeStep writeInterval 50
			scalarTransportFoam)`)
		_, tracer := w.lastField(dir, "T")
		t.Logf("on the %s flux the tracer ends between %.5f and %.5f", dir, slices.Min(tracer), slices.Max(tracer))
		return math.Max(1-slices.Min(tracer), slices.Max(tracer)-1)
	}
	original, back := drift("original", pitz+"/281/phi"), drift("reconstructed", "../phi")
	if original == 0 || back > 1.5*original {
		t.Errorf("the tracer drifts by %g, and on the original flux by %g", back, original)
	}
}
