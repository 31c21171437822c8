package pack

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse/codec"
)

// check measures a decoded field against the original. It returns the largest
// change, and the first promise that is broken.
func (m *mesh) check(c *coding, original, back *foam.Field, l codec.Limits) (largest float64, err error) {
	s, t := original.Signal, back.Signal
	if s.Degree != t.Degree || s.Width != t.Width {
		return 0, errors.New("it is another kind of field")
	}
	if !c.isFlux() {
		return m.checkCells(original, back, l.MaxError)
	}
	if !bytes.Equal(original.Frame, back.Frame) {
		return 0, errEntries
	}
	return m.checkFlux(s.Values, t.Values, l)
}

var errEntries = errors.New("its header, dimensions or patch entries differ")

func (m *mesh) checkCells(original, back *foam.Field, b codec.Bound) (largest float64, err error) {
	a, width := allow(original.Signal, b), original.Signal.Width
	for i, v := range back.Signal.Values {
		if r := a.ranges[i%width]; r.clamp(v) != v {
			return 0, fmt.Errorf("cell %d comes back as %v, outside the range %v", i/width, v, r)
		}
	}
	before, frameBefore, err := m.allValues(original)
	if err != nil {
		return 0, err
	}
	after, frameAfter, err := m.allValues(back)
	if err != nil {
		return 0, err
	}
	if !bytes.Equal(frameBefore, frameAfter) {
		return 0, errEntries
	}
	for part := range before {
		for i, v := range before[part] {
			change, bound := math.Abs(after[part][i]-v), a.of(i%width, v)
			if !(change <= bound) {
				return 0, fmt.Errorf("the value %v comes back as %v, beyond its bound of %g", v, after[part][i], bound)
			}
			largest = max(largest, change)
		}
	}
	return largest, nil
}

// allValues returns the values of a field on its cells and on each patch where they
// are computed, and its frame without them.
func (m *mesh) allValues(f *foam.Field) (parts [][]float64, frame []byte, err error) {
	parts = [][]float64{f.Signal.Values}
	frame, err = m.EditPatchValues(f.Frame, func(_ foam.Patch, condition string, values []float64) {
		if isComputed(condition) {
			parts = append(parts, slices.Clone(values))
			clear(values)
		}
	})
	return parts, frame, err
}

func (m *mesh) checkFlux(before, after []float64, l codec.Limits) (largest float64, err error) {
	bound, kept := fluxLimits(before, l)
	const rounding = 0x1p-48
	noise := rounding * max(slices.Max(before), -slices.Min(before))
	drift, faces := make([]float64, m.Cells), make([]int32, m.Cells)
	for f, v := range before {
		change := after[f] - v
		if !(math.Abs(change) <= bound) {
			return 0, fmt.Errorf("the flux %v of face %d comes back as %v, beyond the bound of %g", v, f, after[f], bound)
		}
		largest = max(largest, math.Abs(change))
		drift[m.Owner[f]] += change
		faces[m.Owner[f]]++
		if f < len(m.Neighbour) {
			drift[m.Neighbour[f]] -= change
			faces[m.Neighbour[f]]++
		}
	}
	for cell, change := range drift {
		if allowed := float64(faces[cell]) * (kept + noise); math.Abs(change) > allowed {
			return 0, fmt.Errorf("the net flux of cell %d moves by %g, where %g is allowed", cell, change, allowed)
		}
	}
	for _, p := range m.Patches {
		var change float64
		for f := p.Start; f < p.Start+p.Size; f++ {
			change += after[f] - before[f]
		}
		if allowed := kept + float64(p.Size)*noise; math.Abs(change) > allowed {
			return 0, fmt.Errorf("the total of patch %s moves by %g, where %g is allowed", p.Name, change, allowed)
		}
	}
	return largest, nil
}
