package mesh

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/orient"
)

// A Polyhedron is a solid of any shape. Its faces are the elements from First up
// to End, and a field on elements has the solid's value on each of them.
type Polyhedron struct{ First, End int }

// AddPolyhedron adds the solid with these faces, which may be oriented anyhow.
func (m *Mesh) AddPolyhedron(faces *chain.Shapes) {
	first := m.Elements.Len()
	for i := range faces.Len() {
		m.Elements.Add(polyhedral.Polygon, faces.Cell(i)...)
	}
	m.Polyhedra = append(m.Polyhedra, Polyhedron{first, m.Elements.Len()})
}

// fillPolyhedra adds the polyhedra to the complex, which has their faces. They
// follow the other solids in the file's order, and their boundaries face outwards.
// It returns the place of each element.
func (m *Mesh) fillPolyhedra(ctx context.Context) ([]polyhedral.Place, error) {
	places, err := m.places(ctx)
	if err != nil {
		return nil, err
	}
	c := m.Complex
	boundary := spmat.NewBuilder(c.Cells(2), 0)
	for cell := range c.Cells(3) {
		faces, signs := c.Boundary(3).Column(cell)
		for p, face := range faces {
			boundary.Add(face, signs[p])
		}
		boundary.End()
	}
	known := make(map[string]int) // the cell with each list of faces
	for i, solid := range m.Polyhedra {
		if i%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var faces []int32
		for _, p := range places[solid.First:solid.End] {
			if p.Cell >= 0 && p.Degree == 2 {
				faces = append(faces, int32(p.Cell))
			}
		}
		slices.Sort(faces)
		key := fmt.Sprint(faces)
		signs := outward(c, faces)
		if signs == nil {
			return nil, fmt.Errorf("the faces of polyhedron %d do not enclose a solid", i)
		}
		if _, ok := known[key]; !ok {
			for p, face := range faces {
				boundary.Add(face, signs[p])
			}
			boundary.End()
			known[key] = c.Cells(3) + len(known)
		}
		// Like any solid, it is turned inside out if all its faces are.
		place := polyhedral.Place{Degree: 3, Cell: known[key], Sign: -1}
		for _, p := range places[solid.First:solid.End] {
			k, found := slices.BinarySearch(faces, int32(p.Cell))
			if found && p.Degree == 2 && signs[k] == p.Sign {
				place.Sign = 1
			}
		}
		for e := solid.First; e < solid.End; e++ {
			places[e] = place
		}
	}
	solids := chain.Degree{Layout: backend.Scalars(c.Cells(3) + len(known)), Boundary: boundary.Matrix()}
	m.Complex, err = chain.Assemble([]chain.Degree{c.Degree(0), c.Degree(1), c.Degree(2), solids}, c.Vertices())
	return places, err
}

// outward returns the signs with which faces bound a positive volume, or nil
// unless they form one closed surface. Their edges cancel if each two faces
// that share one run along it in opposite directions.
func outward(c *chain.Complex, faces []int32) []float64 {
	if len(faces) == 0 {
		return nil
	}
	type side struct {
		face      int // among faces
		direction float64
	}
	sides := make(map[int32][]side)
	for i, face := range faces {
		edges, directions := c.Boundary(2).Column(int(face))
		for p, edge := range edges {
			sides[edge] = append(sides[edge], side{i, directions[p]})
		}
	}
	signs, queue, volume := make([]float64, len(faces)), []int{0}, 0.0
	signs[0] = 1
	for k := 0; k < len(queue); k++ {
		i := queue[k]
		cone, _ := orient.Measure(c, 2, int(faces[i]))
		volume += signs[i] * cone
		edges, _ := c.Boundary(2).Column(int(faces[i]))
		for _, edge := range edges {
			if len(sides[edge]) != 2 {
				return nil
			}
			own, other := sides[edge][0], sides[edge][1]
			if own.face != i {
				own, other = other, own
			}
			if signs[other.face] == 0 {
				signs[other.face] = math.Copysign(1, -signs[i]*own.direction*other.direction)
				queue = append(queue, other.face)
			}
			if signs[i]*own.direction+signs[other.face]*other.direction != 0 {
				return nil
			}
		}
	}
	if len(queue) < len(faces) {
		return nil
	}
	if volume < 0 {
		floats.Scale(-1, signs)
	}
	return signs
}
