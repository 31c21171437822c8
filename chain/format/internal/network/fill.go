package network

import (
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// AroundLoops returns fill(g) for a fill that adds higher cells to a graph but
// takes no loops. The loops keep their places and bound nothing.
func AroundLoops(g *chain.Complex, fill func(*chain.Complex) (*chain.Complex, error)) (*chain.Complex, error) {
	edges := g.Degree(1)
	var kept []int32
	for e := range g.Cells(1) {
		rows, _ := edges.Boundary.Column(e)
		if len(rows) > 0 {
			kept = append(kept, int32(e))
		}
	}
	if len(kept) == g.Cells(1) || edges.Shapes == nil {
		return fill(g)
	}
	shapes := &chain.Shapes{Width: 2}
	for _, e := range kept {
		shapes.Vertices = append(shapes.Vertices, edges.Shapes.Cell(int(e))...)
	}
	simple, err := chain.Assemble([]chain.Degree{
		g.Degree(0),
		{Layout: backend.Scalars(len(kept)), Boundary: spmat.Columns(edges.Boundary, kept), Shapes: shapes},
	}, g.Vertices())
	if err != nil {
		return nil, err
	}
	filled, err := fill(simple)
	if err != nil {
		return nil, err
	}
	degrees := []chain.Degree{g.Degree(0), edges}
	for n := 2; n <= filled.Dim(); n++ {
		degrees = append(degrees, filled.Degree(n))
	}
	if len(degrees) > 2 {
		m := *degrees[2].Boundary
		m.Rows, m.Index = g.Cells(1), slices.Clone(m.Index)
		for p, e := range m.Index {
			m.Index[p] = kept[e]
		}
		degrees[2].Boundary = &m
	}
	return chain.Assemble(degrees, g.Vertices())
}
