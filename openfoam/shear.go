package openfoam

import (
	"math"
	"slices"
)

// shearScales returns, for each cell, the change of a velocity there that would double
// the shear on a wall through its gradient along that wall. It is nil for other fields.
//
// The shear is that of ∇u + ∇uᵀ. Across the wall the gradient is |u − u_wall|/d, for a
// cell at the distance d. Along it, an error δ between two cells h apart adds δ/h. That
// counts at corners, and where cells are stretched away from the wall.
func (t *terms) shearScales(geometry func() *geometry) []float64 {
	if t.Signal.Degree != cellDegree || t.Signal.Width != 3 || t.limits.LocalError == 0 {
		return nil
	}
	m, g := t.mesh, geometry()
	type wall struct {
		normal   vector
		gradient float64
	}
	walls, isBeside := map[int32][]wall{}, make([]bool, m.Cells)
	for i, p := range m.Patches {
		values := t.Conditions[i].Values
		for k := 0; isWall(p) && k < len(values)/3; k++ {
			f, cell := p.Start+k, m.Owner[p.Start+k]
			var normal vector
			normal.add(1/math.Sqrt(g.areas[f].dot(&g.areas[f])), &g.areas[f])
			toWall := between(g.centres[cell], m.Points[m.Faces.Cell(f)[0]])
			slip := between(vector(values[3*k:]), vector(t.Signal.Values[3*int(cell):]))
			walls[cell] = append(walls[cell], wall{normal, math.Sqrt(slip.dot(&slip)) / math.Abs(normal.dot(&toWall))})
			isBeside[cell] = true
		}
	}
	scales := slices.Repeat([]float64{math.MaxFloat64}, m.Cells)
	for f, neighbour := range m.Neighbour {
		owner := m.Owner[f]
		if !isBeside[owner] && !isBeside[neighbour] {
			continue
		}
		step := between(g.centres[owner], g.centres[neighbour])
		for _, w := range slices.Concat(walls[owner], walls[neighbour]) {
			// The error δ gives the gradient δ·step/|step|², of which the part along the wall counts.
			along := step
			along.add(-step.dot(&w.normal), &w.normal)
			scale := w.gradient * step.dot(&step) / math.Sqrt(along.dot(&along))
			for _, cell := range []int32{owner, neighbour} {
				if scale < scales[cell] { // and so is a number
					scales[cell] = scale
				}
			}
		}
	}
	return scales
}
