package geometry

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/orient"
	"github.com/morsel/morsel/internal/sys/par"
)

// checkField returns an error unless the mesh can carry vectors with that many
// components on the cells of that degree.
func (m *Mesh) checkField(degree, components int) error {
	leavesPlane := func(p r3.Vec) bool { return p.Z != m.centre[0][0].Z }
	switch {
	case m.dim < 1:
		return errors.New("a vector field needs a mesh with edges")
	case components != 2 && components != 3:
		return fmt.Errorf("a vector field has 2 or 3 components, not %d", components)
	case degree != 0 && degree != m.dim:
		return fmt.Errorf("a vector field lies on the vertices or on the cells of degree %d, not in degree %d", m.dim, degree)
	case components == 2 && slices.ContainsFunc(m.centre[0], leavesPlane):
		return errors.New("a vector field needs 3 components where the mesh does not lie in a plane of constant z")
	}
	return nil
}

// Integrate returns the cochain of a vector field: its integral along each edge.
// The field is a signal of 2 or 3 components on the vertices or on the cells of
// the highest degree, whose orientation plays no part.
//
// Between vertices the field is taken to be linear. Between cells it is their
// mean, weighted by size. What is normal to a surface is lost.
func (m *Mesh) Integrate(field *chain.Signal) (*chain.Signal, error) {
	if err := m.c.CheckSignal(field); err != nil {
		return nil, err
	}
	if err := m.checkField(field.Degree, field.Width); err != nil {
		return nil, err
	}
	integrals := make([]float64, len(m.ends))
	if field.Degree == 0 {
		for e, ends := range m.ends {
			sum := r3.Add(vectorAt(field, int(ends[0])), vectorAt(field, int(ends[1])))
			integrals[e] = dot(sum, m.span[1][e]) / 2
		}
		return chain.NewSignal(1, integrals), nil
	}
	weights := make([]float64, len(m.ends))
	var edges []int32
	for i := range m.c.Cells(m.dim) {
		size := m.size(cell{m.dim, i})
		edges = m.closure(edges[:0], cell{m.dim, i}, 1)
		for _, e := range edges {
			integrals[e] += size * dot(vectorAt(field, i), m.span[1][e])
			weights[e] += size
		}
	}
	for e, weight := range weights {
		if weight == 0 {
			return nil, fmt.Errorf("the edge %s lies in no cell that has a vector", m.c.CellName(1, e))
		}
		integrals[e] /= weight
	}
	return chain.NewSignal(1, integrals), nil
}

// Vectors is the way back from [Mesh.Integrate]. For each column of a cochain on
// the edges, it returns a field with 2 or 3 components on the cells of a degree.
//
// A cell gets the mean of the form over it, which is exact for a constant field.
// A vertex gets the value of the linear field that best fits the edges nearby,
// which is exact for a linear field. For the cells of a volume, the cochain may
// also hold fluxes through the faces.
func (m *Mesh) Vectors(ctx context.Context, x *chain.Signal, degree, components int) ([]*chain.Signal, error) {
	if err := m.c.CheckSignal(x); err != nil {
		return nil, err
	}
	if err := m.checkField(degree, components); err != nil {
		return nil, err
	}
	if x.Degree != 1 && (x.Degree != 2 || degree != maxDim) {
		return nil, fmt.Errorf("a cochain of degree %d gives no vectors in degree %d", x.Degree, degree)
	}
	fields := make([]*chain.Signal, x.Width)
	for j := range fields {
		fields[j] = &chain.Signal{Degree: degree, Width: components, Values: make([]float64, m.c.Cells(degree)*components)}
	}
	var around *stars
	if degree == 0 {
		around = m.stars()
	}
	par.For(m.c.Cells(degree), grain, func(from, to int) {
		e, fit, vectors := element{Mesh: m}, patch{Mesh: m, stars: around}, make([]r3.Vec, x.Width)
		for i := from; i < to && ctx.Err() == nil; i++ {
			clear(vectors)
			if degree == 0 {
				fit.evaluate(vectors, x, i)
			} else {
				e.average(vectors, x, cell{degree, i})
			}
			for j, v := range vectors {
				copy(fields[j].Values[i*components:][:components], []float64{v.X, v.Y, v.Z})
			}
		}
	})
	return fields, ctx.Err()
}

// average adds the mean over a cell of each column of x to dst.
func (e *element) average(dst []r3.Vec, x *chain.Signal, over cell) {
	e.load(over, x.Degree)
	for i, mean := range e.meansOf(e.dualSpans()) {
		for j := range dst {
			dst[j] = addScaled(dst[j], x.At(int(e.carriers[i]), j), mean)
		}
	}
}

// Density returns a cochain of the highest degree as a function: its values over
// the sizes of the cells. The cells count as oriented alike, as far as they can
// be: a plane faces up, a closed surface outwards, and solids are positive.
func (m *Mesh) Density(x *chain.Signal) (*chain.Signal, error) {
	if err := m.c.CheckSignal(x); err != nil {
		return nil, err
	}
	if x.Degree != m.dim {
		return nil, fmt.Errorf("a density comes from degree %d, not %d", m.dim, x.Degree)
	}
	signs := orient.Signs(m.c, m.dim)
	density := &chain.Signal{Degree: x.Degree, Width: x.Width, Values: slices.Clone(x.Values), Names: x.Names}
	for p := range density.Values {
		density.Values[p] /= m.size(cell{m.dim, p / x.Width})
		if signs != nil {
			density.Values[p] *= signs[p/x.Width]
		}
	}
	return density, nil
}

// Shares returns how much of the mesh each cell of a degree stands for, where
// every element is divided evenly among its cells of that degree. They are the
// weights with which values on those cells sum to an integral.
func (m *Mesh) Shares(degree int) []float64 {
	if m.c == nil {
		return nil
	}
	shares := make([]float64, m.c.Cells(degree))
	var cells []int32
	for _, e := range m.elements {
		if e.degree < m.dim {
			continue
		}
		cells = m.closure(cells[:0], e, degree)
		for _, i := range cells {
			shares[i] += m.size(e) / float64(len(cells))
		}
	}
	return shares
}

// Norm returns that of a vector field as it is given: the root of Σ share·|u|².
func (m *Mesh) Norm(field *chain.Signal) (norm float64) {
	for i, share := range m.Shares(field.Degree) {
		norm = math.Hypot(norm, math.Sqrt(share)*r3.Norm(vectorAt(field, i)))
	}
	return norm
}

// Change returns ‖v − u‖ / ‖u‖ for two vector fields on the same cells. It is
// zero if they are equal.
func (m *Mesh) Change(u, v *chain.Signal) float64 {
	if slices.Equal(u.Values, v.Values) {
		return 0
	}
	difference := floats.SubTo(make([]float64, len(u.Values)), v.Values, u.Values)
	return m.Norm(&chain.Signal{Degree: u.Degree, Width: u.Width, Values: difference}) / m.Norm(u)
}

// vectorAt returns the vector of a field on a cell.
func vectorAt(field *chain.Signal, i int) r3.Vec {
	var v [3]float64
	copy(v[:], field.Values[i*field.Width:][:field.Width])
	return r3.Vec{X: v[0], Y: v[1], Z: v[2]}
}
