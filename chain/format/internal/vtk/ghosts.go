package vtk

import (
	"math"
	"slices"

	"github.com/morsel/morsel/chain/format/internal/mesh"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// The bits of the array vtkGhostType, from vtkDataSetAttributes.
const (
	duplicateCell = 1 // a copy of a cell that belongs to another piece
	refinedCell   = 8 // covered by finer cells
	hiddenCell    = 32
	hiddenPoint   = 2
)

// ghosts tell which points and cells are no part of a dataset. Each may be nil.
type ghosts struct{ points, cells []bool }

// ghostsIn returns the marks in f, and reports whether it is an array of such marks.
func ghostsIn(f mesh.Field) (marks []bool, ok bool) {
	var mask int
	switch {
	case f.Width != 1:
		return nil, false
	case f.Name == "vtkGhostType" && f.OnElements:
		mask = duplicateCell | refinedCell | hiddenCell
	case f.Name == "vtkGhostType":
		mask = hiddenPoint
	case f.Name == "vtkGhostLevels" && f.OnElements: // before VTK 6.3, any level but 0 made a copy
		mask = math.MaxUint8
	case f.Name != "vtkGhostLevels":
		return nil, false
	}
	marks = make([]bool, len(f.Values))
	for i, v := range f.Values {
		marks[i] = v >= 0 && v <= math.MaxUint8 && int(v)&mask != 0
	}
	return marks, true
}

func (c *content) hasGhosts() bool {
	return slices.ContainsFunc(c.m.Fields, func(f mesh.Field) bool {
		marks, _ := ghostsIn(f)
		return slices.Contains(marks, true)
	})
}

// takeGhosts removes the arrays of marks from the fields, and returns them.
func (c *content) takeGhosts() (g ghosts) {
	c.m.Fields = slices.DeleteFunc(c.m.Fields, func(f mesh.Field) bool {
		marks, ok := ghostsIn(f)
		if ok && f.OnElements {
			g.cells = marks
		} else if ok {
			g.points = marks
		}
		return ok
	})
	c.m.Hidden = spmat.Where(g.points, true)
	return g
}

// hides reports whether a cell with these points is marked, or has a hidden point.
func (g ghosts) hides(cell int, points []int32) bool {
	if g.cells != nil && g.cells[cell] {
		return true
	}
	return g.points != nil && slices.ContainsFunc(points, func(p int32) bool { return g.points[p] })
}
