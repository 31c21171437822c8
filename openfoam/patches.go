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

	patches []foam.Patch // that the faces make up
}

func (p *patchValues) has(f int) bool {
	return slices.ContainsFunc(p.patches, func(patch foam.Patch) bool { return patch.Start <= f && f < patch.Start+patch.Size })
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
		p.values, p.patches = append(p.values, values...), append(p.patches, patch)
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
// that is the given part of what is promised, unless the value follows its cell.
func (t *terms) allowedOnPatches(j int, atWalls float64) []float64 {
	p, c := &t.patches, &t.components[j]
	values := column(p.signal(t.Signal.Width), j)
	bounds := make([]float64, len(values))
	neverNegative := c.span.with(values...)[0] >= 0
	for k, v := range values {
		bounds[k] = c.own(v)
		if !p.onWall[k] || !neverNegative || c.local == 0 || t.follows(j, int(p.faces[k]), v) {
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
func (t *terms) patchTolerances() []codec.Tolerance {
	p, all := &t.patches, make([]codec.Tolerance, len(t.components))
	for j, c := range t.components {
		const atWalls = 0.98 * wallShare // since (1 + R/2)² is a little over 1 + R
		tolerance := codec.Tolerance{MaxError: c.bound, LocalError: c.local, Digits: t.digits(), Up: t.allowedOnPatches(j, atWalls)}
		values := column(p.signal(len(all)), j)
		c.span.with(values...).confine(values, &tolerance)
		onWalls := slices.Contains(p.onWall, true)
		switch least := slices.Min(values); {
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
