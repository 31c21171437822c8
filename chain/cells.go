package chain

import (
	"fmt"
	"strconv"
	"strings"
)

// Shapes lists the vertices of the cells of one degree, as positions in degree 0.
// An edge runs from its first vertex to its second, a simplex is oriented by
// the order of its vertices, and a polygon lists them in the order of its
// boundary.
type Shapes struct {
	Vertices []int32

	// Every cell has Width vertices if Start is nil. Otherwise cell i has
	// the vertices from Start[i] up to Start[i+1].
	Width int
	Start []int32
}

// Len returns the number of cells.
func (s *Shapes) Len() int {
	if s.Start != nil {
		return len(s.Start) - 1
	}
	return len(s.Vertices) / max(s.Width, 1)
}

// Cell returns the vertices of cell i.
func (s *Shapes) Cell(i int) []int32 {
	if s.Start != nil {
		return s.Vertices[s.Start[i]:s.Start[i+1]]
	}
	return s.Vertices[i*s.Width : (i+1)*s.Width]
}

// Vertices holds optional facts about the cells of degree 0.
type Vertices struct {
	// Labels are the vertices' numbers in the user's file, in rising order.
	// Without labels or names, vertices are numbered from 0.
	Labels []int64

	// Points are the vertices' places. Planar ones have a third coordinate of 0.
	Points [][3]float64
}

func (v Vertices) fit(n int) error {
	if v.Labels != nil && len(v.Labels) != n {
		return fmt.Errorf("%d labels for %d vertices", len(v.Labels), n)
	}
	if v.Points != nil && len(v.Points) != n {
		return fmt.Errorf("%d points for %d vertices", len(v.Points), n)
	}
	return nil
}

// CellName returns the name that a user knows a cell by: its own name if it
// has one, or else its vertices, or else its position in cell order.
func (c *Complex) CellName(n, cell int) string {
	switch d := c.Degree(n); {
	case c.primal != nil:
		return c.primal.CellName(c.PrimalDegree(n), cell)
	case cell < 0 || cell >= d.Layout.Cells():
	case d.Names != nil:
		return d.Names[cell]
	case n == 0 && c.vertices.Labels != nil:
		return strconv.FormatInt(c.vertices.Labels[cell], 10)
	case n > 0 && d.Shapes != nil:
		var names []string
		for _, v := range d.Shapes.Cell(cell) {
			names = append(names, c.CellName(0, int(v)))
		}
		return "(" + strings.Join(names, ",") + ")"
	}
	return strconv.Itoa(cell)
}
