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
	walls := map[int32][]wall{}
	for i, p := range m.Patches {
		values := t.Conditions[i].Values
		for k := 0; isWall(p) && k < len(values)/3; k++ {
			f, cell := p.Start+k, m.Owner[p.Start+k]
			normal := vector{}.plus(1/math.Sqrt(g.areas[f].dot(g.areas[f])), g.areas[f])
			distance := normal.dot(vector(m.Points[m.Faces.Cell(f)[0]]).plus(-1, g.centres[cell]))
			slip := vector(t.Signal.Values[3*cell:]).plus(-1, vector(values[3*k:]))
			walls[cell] = append(walls[cell], wall{normal, math.Sqrt(slip.dot(slip)) / math.Abs(distance)})
		}
	}
	scales := slices.Repeat([]float64{math.MaxFloat64}, m.Cells)
	for f, neighbour := range m.Neighbour {
		owner := m.Owner[f]
		step := vector(g.centres[neighbour]).plus(-1, g.centres[owner])
		for _, w := range slices.Concat(walls[owner], walls[neighbour]) {
			// The error δ gives the gradient δ·step/|step|², of which the part along the wall counts.
			along := step.cross(w.normal)
			scale := w.gradient * step.dot(step) / math.Sqrt(along.dot(along))
			for _, cell := range []int32{owner, neighbour} {
				if scale < scales[cell] { // and so is a number
					scales[cell] = scale
				}
			}
		}
	}
	return scales
}
