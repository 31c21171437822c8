package scene

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain"
)

// Whole stands for the three components of a vector on each solid of a cut, taken together.
const Whole = -1

func (s *Scene) isFlux() bool { return s.IsCut() && s.options.Cut.Flux }

// velocity returns the u whose fluxes S·u best fit those through a solid's faces,
// as OpenFOAM's fvc::reconstruct does: u solves (Σ SSᵀ/|S|) u = Σ φS/|S|.
func (s *Scene) velocity(solid int32, flux []float64) r3.Vec {
	var x, y, z, right r3.Vec // the matrix by rows, and the right-hand side
	for _, face := range s.boundary(3, int(solid)) {
		area := s.area(face)
		if area == (r3.Vec{}) {
			continue
		}
		unit := r3.Unit(area)
		x, y, z = r3.Add(x, r3.Scale(area.X, unit)), r3.Add(y, r3.Scale(area.Y, unit)), r3.Add(z, r3.Scale(area.Z, unit))
		right = r3.Add(right, r3.Scale(flux[face], unit))
	}
	// Cramer's rule. The matrix is symmetric, so its rows are its columns too.
	u := r3.Vec{X: r3.Dot(right, r3.Cross(y, z)), Y: r3.Dot(right, r3.Cross(z, x)), Z: r3.Dot(right, r3.Cross(x, y))}
	return r3.Scale(1/r3.Dot(x, r3.Cross(y, z)), u)
}

// implied returns the drawing of the velocity that a flux implies.
func (s *Scene) implied(title string, flux []float64) Field {
	return s.flow(title, "speed that the flux implies", func(solid int32) r3.Vec { return s.velocity(solid, flux) })
}

// whole returns the drawing of a vector on each solid.
func (s *Scene) whole(title string, x *chain.Signal) Field {
	across, up := slices.Index(axisNames, s.Axes[0]), slices.Index(axisNames, s.Axes[1])
	return s.flow(title, "magnitude", func(solid int32) r3.Vec {
		v := x.Values[3*solid:]
		return r3.Vec{X: v[across], Y: v[up], Z: v[3-across-up]}
	})
}

// flow returns the lengths of the solids' vectors as colours, with arrows over them.
func (s *Scene) flow(title, label string, vector func(solid int32) r3.Vec) Field {
	f := Field{Title: title, Scale: Scale{Label: label, Ramp: magnitudes, Absolute: true}}
	f.Values = s.onSolids(func(solid int32) float64 { return r3.Norm(vector(solid)) })
	f.fit()
	for _, solid := range s.siteCells {
		v := vector(solid)
		f.Vectors = append(f.Vectors, [3]float64{v.X, v.Y, v.Z})
	}
	return f
}

// onSolids returns the value of each mark of a cut: that of its solid, or the mean if s is merged.
func (s *Scene) onSolids(value func(solid int32) float64) []float64 {
	values, counts := make([]float64, s.Marks()), make([]float64, s.Marks())
	var v float64
	for i, solid := range s.solids {
		if i == 0 || solid != s.solids[i-1] {
			v = value(solid)
		}
		mark := s.marks[i]
		counts[mark]++
		values[mark] += (v - values[mark]) / counts[mark]
	}
	return values
}

// Leak returns the drawing of what each solid leaks as a share of its flow. All
// such drawings have one logarithmic scale, for comparison.
func (s *Scene) Leak(title string, shares []float64) Field {
	const lowest = -6
	label := fmt.Sprintf("log10 of leak over the cell's flow; at worst %.3g%%", 100*slices.Max(shares))
	f := Field{Title: title, Scale: Scale{Label: label, Ramp: mistakes, Low: lowest}}
	f.Values = s.onSolids(func(solid int32) float64 { return min(max(math.Log10(shares[solid]), lowest), 0) })
	return f
}
