package openfoam

import (
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse/codec"
)

// A cell field's values on its patches would outweigh its coded cells if they were kept
// exactly. Those that the solver works out afresh are therefore taken out of the frame,
// and coded as a signal of their own after the cells.

// isComputed reports whether a boundary condition's values are results rather
// than inputs. One that is not known is taken to be an input.
func isComputed(condition string) bool {
	return strings.HasSuffix(condition, "WallFunction") || slices.Contains([]string{
		"calculated", "extrapolatedCalculated", "processor", "processorCyclic", "cyclicAMI", "cyclicACMI",
		"inletOutlet", "outletInlet", "pressureInletOutletVelocity", "totalPressure", "fixedFluxPressure",
	}, condition)
}

// patchValues are the computed values of a cell field, with a row for each of the faces.
type patchValues struct {
	faces  []int32
	onWall []bool
	values []float64
}

// takePatchValues returns the computed values of a field, and its frame with zeros in their place.
func takePatchValues(m *foam.Mesh, f *foam.Field) (p patchValues, frame []byte, err error) {
	frame, err = m.EditPatchValues(f.Frame, func(patch foam.Patch, condition string, values []float64) {
		if f.Signal.Degree != cellDegree || !isComputed(condition) || len(values) != patch.Size*f.Signal.Width {
			return
		}
		for k := range patch.Size {
			p.faces, p.onWall = append(p.faces, int32(patch.Start+k)), append(p.onWall, isWall(patch))
		}
		p.values = append(p.values, values...)
		clear(values)
	})
	return p, frame, err
}

// putPatchValues undoes takePatchValues.
func putPatchValues(m *foam.Mesh, frame []byte, s *chain.Signal) ([]byte, error) {
	rest := s.Values
	return m.EditPatchValues(frame, func(patch foam.Patch, condition string, values []float64) {
		if isComputed(condition) && len(values) == patch.Size*s.Width {
			rest = rest[copy(values, rest):]
		}
	})
}

func (p *patchValues) signal(width int) *chain.Signal {
	return &chain.Signal{Width: width, Values: p.values}
}

// allowedOnPatches returns the most that component j may change on each face. On a wall
// that is the given part of what is promised, unless the value just repeats its cell's.
func (t *terms) allowedOnPatches(p *patchValues, j int, atWalls float64) []float64 {
	c, values := &t.components[j], column(p.signal(t.Signal.Width), j)
	bounds := make([]float64, len(values))
	neverNegative := c.span.with(values...)[0] >= 0
	for k, v := range values {
		bounds[k] = c.own(v)
		if !p.onWall[k] || !neverNegative || c.local == 0 || v == c.values[t.mesh.Owner[p.faces[k]]] {
			continue
		}
		bounds[k] = min(bounds[k], c.share(atWalls*v))
		if c.positive {
			bounds[k] = min(bounds[k], atWalls*c.local*v)
		}
	}
	return bounds
}

// patchTolerances returns within what to code the computed values.
func (t *terms) patchTolerances(p *patchValues) []codec.Tolerance {
	all := make([]codec.Tolerance, len(t.components))
	for j, c := range t.components {
		const atWalls = 0.98 * wallShare // since (1 + R/2)² is a little over 1 + R
		tolerance := codec.Tolerance{MaxError: c.bound, LocalError: c.local, Digits: t.digits(), Clamp: true, Up: t.allowedOnPatches(p, j, atWalls)}
		tolerance.Down = tolerance.Up
		onWalls := slices.Contains(p.onWall, true)
		switch least := slices.Min(column(p.signal(len(all)), j)); {
		case c.fraction:
			tolerance.Relative = codec.Fraction
		case least > 0 && (c.positive || onWalls):
			tolerance.Relative = codec.Positive
		case least >= 0 && (c.positive || onWalls), c.pointwise:
			tolerance.Relative = codec.Magnitude
		}
		all[j] = tolerance
	}
	return all
}

// besideFaces returns the values of a cell field in the owners of some faces.
func besideFaces(m *foam.Mesh, cells *chain.Signal, faces []int32) *chain.Signal {
	s := &chain.Signal{Width: cells.Width}
	for _, f := range faces {
		s.Values = append(s.Values, cells.Values[int(m.Owner[f])*s.Width:][:s.Width]...)
	}
	return s
}
