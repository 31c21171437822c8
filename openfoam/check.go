package openfoam

import (
	"bytes"
	"errors"
	"math"
	"slices"

	"github.com/morsel/morsel/chain/format/foam"
)

// rounding is the relative error that a check allows for in a sum of its own.
const rounding = 0x1p-48

// Check measures each promise that the limits make of a field, on the field that came
// back. [Report.Err] names those that are broken. Check itself fails only if the two
// cannot be compared.
func (c *Coder) Check(original, back *foam.Field, l Limits) (Report, error) {
	t, err := c.newTerms(original, l)
	if err != nil {
		return Report{}, err
	}
	return c.check(t, back)
}

func (c *Coder) check(t *terms, back *foam.Field) (r Report, err error) {
	if checkFit(c.mesh, back) != nil || back.Signal.Degree != t.Signal.Degree || back.Signal.Width != t.Signal.Width {
		return r, errors.New("it is another kind of field")
	}
	patches, frame, err := takePatchValues(c.mesh, back)
	if err != nil {
		return r, err
	}
	sameEntries, width := bytes.Equal(c.mesh.DeflateFrame(frame), c.mesh.DeflateFrame(t.bareFrame)), back.Signal.Width
	r.require(Entries, sameEntries)
	for j := range t.components {
		component, values := &t.components[j], column(back.Signal, j)
		component.checkValues(&r, component.values, values, t.allowed(j, 1, true))
		if sameEntries && len(patches.faces) > 0 {
			onPatches := column(patches.signal(width), j)
			component.checkValues(&r, column(t.patches.signal(width), j), onPatches, t.allowedOnPatches(j, 1))
			t.checkFollowers(&r, j, values, onPatches)
		}
		if isFlux(t.Signal) {
			t.checkFlux(&r, values)
		} else if t.Signal.Degree == cellDegree {
			component.checkCells(&r, values, c.masses())
		}
	}
	if t.Signal.Degree == cellDegree && t.Signal.Width == symmetricWidth {
		t.checkTensors(&r, back.Signal.Values)
	}
	return r, nil
}

// checkValues measures the promises on single values.
func (c *component) checkValues(r *Report, before, after, allowed []float64) {
	var largest, local float64
	tightened := false
	for i, v := range before {
		change := math.Abs(after[i] - v)
		if !(change <= largest) && !math.IsNaN(largest) {
			largest = change
		}
		if allowed[i] < c.bound {
			tightened = true
			if !(change <= local*allowed[i]) || change > allowed[i] {
				local = max(local, usedShare(change, allowed[i]))
			}
		}
	}
	if !(largest <= math.MaxFloat64) {
		largest = math.MaxFloat64
	}
	r.MaxError = max(r.MaxError, largest)
	r.note(Bound, largest, c.wideBound)
	switch {
	case c.exact && c.span.half() > 0:
		r.require(Exact, largest == 0)
	case c.bound < c.wideBound && !c.exact:
		r.note(Outliers, largest, c.bound)
	}
	if tightened {
		r.note(Local, local, 1)
	}
}

// checkFollowers measures how the differences between cells and the wall values that follow them have moved.
func (t *terms) checkFollowers(r *Report, j int, cells, onPatches []float64) {
	c := &t.components[j]
	for k, f := range t.patches.faces {
		wall, cell := t.patches.values[k*t.Signal.Width+j], t.mesh.Owner[f]
		if c.local > 0 && t.patches.onWall[k] && t.follows(j, int(f), wall) {
			r.note(Local, (onPatches[k]-cells[cell])-(wall-c.values[cell]), c.share(0))
		}
	}
}

func (c *component) checkCells(r *Report, after, masses []float64) {
	back := emptySpan.with(after...)
	r.require(Range, c.span.holds(back[0]) && c.span.holds(back[1]))
	if c.noise {
		return
	}
	var drift float64
	for cell, v := range c.values {
		drift += masses[cell] * (after[cell] - v)
	}
	r.note(Integral, drift, c.wideKept+rounding*max(-c.span[0], c.span[1], c.bound))
}

func (t *terms) checkTensors(r *Report, after []float64) {
	var noise float64
	for _, c := range t.components {
		if c.noise {
			noise += c.bound
		}
	}
	found, kept := false, true
	for at := 0; at < len(after); at += symmetricWidth {
		a, b := t.Signal.Values[at:][:symmetricWidth], after[at:][:symmetricWidth]
		for _, share := range roundingOfTensors {
			if shift := share * trace(a); isSemiDefinite(a, shift) {
				found, kept = true, kept && isSemiDefinite(b, 2*shift+noise)
				break
			}
		}
	}
	if found {
		r.require(SemiDefinite, kept)
	}
}

func (t *terms) checkFlux(r *Report, after []float64) {
	m, c := t.mesh, &t.components[0]
	before, noise := c.values, rounding*max(-c.span[0], c.span[1])
	kept := min(c.wideKept, c.wideBound)

	drifts, faces := make([]float64, m.Cells), make([]float32, m.Cells)
	eachSide(m, func(f int, cell int32, sign float64) {
		drifts[cell] += sign * (after[f] - before[f])
		faces[cell]++
	})
	var used float64
	for cell, drift := range drifts {
		used = max(used, usedShare(drift, float64(faces[cell])*(kept+noise)))
	}
	r.note(Balance, used, 1)

	closed := closedPatches(m, t.Signal)
	for i, p := range m.Patches {
		var total, largest float64
		zerosStay := true
		for f := p.Start; f < p.Start+p.Size; f++ {
			total += after[f] - before[f]
			largest = max(largest, math.Abs(after[f]-before[f]))
			zerosStay = zerosStay && (before[f] != 0 || after[f] == 0)
		}
		r.note(Totals, total, kept+float64(p.Size)*noise)
		if p.Processor >= 0 {
			r.note(Totals, largest, kept+noise)
		}
		if isImpermeable(p) || slices.Contains(closed, i) {
			r.require(Walls, zerosStay)
		}
	}
	if pairs := m.CyclicPairs(); len(pairs) > 0 {
		r.require(Opposite, !slices.ContainsFunc(pairs, func(pair [2]int32) bool {
			return before[pair[0]] == -before[pair[1]] && after[pair[0]] != -after[pair[1]]
		}))
	}
}
