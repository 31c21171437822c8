package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/morse/codec"
)

// isFlux reports whether the signal is one or more fluxes through the faces of a case.
func (r *Report) isFlux() bool {
	return r.in.Case != nil && r.signal.Degree == 2 && (r.in.Class == "" || r.in.Class == "surfaceScalarField")
}

// keepsCells reports whether an error-bounded archive keeps the net flux of each cell.
func (r *Report) keepsCells() bool {
	return r.isFlux() && r.in.Bounded != nil && r.in.Bounded.Keep.Primal(r.in.Complex) == codec.Cycles
}

// cut returns how a case is drawn, or nil for another complex.
func (r *Report) cut() *scene.Cut {
	if r.in.Case == nil || r.signal.Degree == 1 {
		return nil
	}
	return &scene.Cut{Plane: r.in.Plane, Flat: r.patchFaces("empty", "wedge"), Flux: r.isFlux()}
}

// patchFaces returns the faces of the case's patches of some types, in rising order.
func (r *Report) patchFaces(types ...string) (faces []int32) {
	for _, p := range r.in.Case.Patches {
		for i := 0; i < p.Size && slices.Contains(types, p.Type); i++ {
			faces = append(faces, int32(p.Start+i))
		}
	}
	slices.Sort(faces)
	return faces
}

// unused returns how many cells of the signal's degree hold no value in a file.
func (r *Report) unused() int {
	if r.in.Case == nil || r.signal.Degree != 2 {
		return 0
	}
	return len(r.patchFaces("empty"))
}

// describeCase says where on a case the signal lies.
func (r *Report) describeCase() string {
	carriers := scene.Grouped(r.complex.Cells(r.signal.Degree)-r.unused()) + []string{" points", " edges", " faces", " cells"}[r.signal.Degree]
	if r.signal.Degree == 3 {
		return "the " + carriers + " of an OpenFOAM case"
	}
	return "the " + carriers + " of an OpenFOAM case with " + scene.Grouped(r.in.Case.Cells) + " cells"
}

// leaks returns the drawings of what the cells leak once a flux has lost the given
// amounts, and once it is instead rounded as coarsely as its limits allow.
func (r *Report) leaks(flux, lost, limits []float64) []scene.Field {
	rounding := make([]float64, len(flux))
	for face, limit := range limits {
		if limit > 0 {
			rounding[face] = math.Remainder(flux[face], 2*limit)
		}
	}
	return []scene.Field{
		r.scene.Leak("Leak of each cell", r.leakShares(flux, lost)),
		r.scene.Leak("Leak of plain rounding", r.leakShares(flux, rounding)),
	}
}

// leakShares returns the change of each cell's net flux, |∂ᵀ lost|, over the flow
// through it, ½ Σ |φ|. A cell without flow counts as having that of its leak.
func (r *Report) leakShares(flux, lost []float64) []float64 {
	d := r.complex.Boundary(3)
	shares := make([]float64, d.Cols)
	for cell := range shares {
		var net, flow float64
		for k := d.Start[cell]; k < d.Start[cell+1]; k++ {
			face := d.Index[k]
			net += d.Value[k] * lost[face]
			flow += math.Abs(flux[face]) / 2
		}
		if net != 0 {
			shares[cell] = math.Abs(net) / cmp.Or(flow, math.Abs(net))
		}
	}
	return shares
}
