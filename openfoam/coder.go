package openfoam

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// A Coder codes the fields of one mesh. It analyses the mesh when a field first needs
// that, and only as far as that field does. It is safe for concurrent use.
type Coder struct {
	*analysis
	masses func() []float64 // each cell's share of the volume
}

// An analysis is what the times of a moving mesh share.
type analysis struct {
	engine   morse.Engine
	mesh     *foam.Mesh
	geometry func() *geometry

	mu     sync.Mutex
	coders map[string]*par.Lazy[*codec.Coder]
}

// NewCoder returns the coder for m. Only encoding a flux needs the engine's backend.
func NewCoder(e morse.Engine, m *foam.Mesh) *Coder {
	e.Progress = nil // one field is too short a job to report on
	a := &analysis{engine: e, mesh: m, coders: map[string]*par.Lazy[*codec.Coder]{}}
	a.geometry = sync.OnceValue(func() *geometry { return newGeometry(a.mesh) })
	return &Coder{a, func() []float64 { return a.geometry().masses }}
}

var errNoMesh = errors.New("the coder was not made by NewCoder, or has no mesh")

func (c *Coder) isMade() bool { return c != nil && c.analysis != nil && c.mesh != nil }

// Moved returns the coder for a time at which the points of the mesh are elsewhere. It
// keeps and checks integrals over the volumes of that time. Its data decodes with c too.
func (c *Coder) Moved(points [][3]float64) (*Coder, error) {
	if !c.isMade() {
		return nil, errNoMesh
	}
	if len(points) != len(c.mesh.Points) {
		return nil, fmt.Errorf("the mesh has %d points, not %d", len(c.mesh.Points), len(points))
	}
	moved := *c.mesh
	moved.Points = points
	return &Coder{c.analysis, sync.OnceValue(func() []float64 { return newGeometry(&moved).masses })}, nil
}

// coder returns the coder of a key, which it makes once.
func (a *analysis) coder(key string, build func() (*codec.Coder, error)) (*codec.Coder, error) {
	a.mu.Lock()
	if a.coders[key] == nil {
		a.coders[key] = new(par.Lazy[*codec.Coder])
	}
	lazy := a.coders[key]
	a.mu.Unlock()
	return lazy.Get(build)
}

// options returns what the codec is to conserve of a signal on the mesh's own complex.
func (a *analysis) options(s *chain.Signal, closed []int) codec.Options {
	o := codec.Options{Keep: codec.Nothing}
	switch {
	case isFlux(s):
		o = codec.Options{Keep: codec.Cycles, Conditions: conditions(a.mesh, closed)}
	case s.Degree == faceDegree:
		// Values on the boundary are conditions, or shared with another side. Those on wedges are neither, and many.
		for _, p := range a.mesh.Patches {
			for f := p.Start; f < p.Start+p.Size && p.Type != "wedge"; f++ {
				o.Fixed = append(o.Fixed, int32(f))
			}
		}
	}
	return o
}

// coderOf returns the coder for a field's signal, and the degree that this has for it. No
// field needs all of the mesh's complex. A flux needs the faces of each cell, and other
// values are samples at points, which need to know no more than their neighbours.
func (a *analysis) coderOf(ctx context.Context, s *chain.Signal, closed []int) (c *codec.Coder, degree int, err error) {
	if isFlux(s) {
		degree = faceDegree
	}
	m := a.mesh
	c, err = a.coder(fmt.Sprint(s.Degree, degree, closed), func() (*codec.Coder, error) {
		o := a.options(s, closed)
		sides := spmat.NewBuilder(m.Cells, len(m.Owner)+len(m.Neighbour)) // a column for each face
		for f, owner := range m.Owner {
			if f < len(m.Neighbour) {
				sides.Add(m.Neighbour[f], -1)
			} else if s.Degree == cellDegree {
				break
			}
			sides.Add(owner, 1)
			sides.End()
		}
		if s.Degree == cellDegree {
			return a.newSampleCoder(ctx, a.geometry().centres, sides.Matrix(), o)
		}
		cells := spmat.Transpose(sides.Matrix())
		if !isFlux(s) {
			return a.newSampleCoder(ctx, a.faceCentres(spmat.Range(len(m.Owner))), cells, o)
		}
		top, err := chain.Assemble([]chain.Degree{
			{Layout: backend.Scalars(len(m.Points))}, {Layout: backend.Scalars(0)},
			{Layout: backend.Scalars(len(m.Owner)), Shapes: &m.Faces}, {Layout: backend.Scalars(m.Cells), Boundary: cells},
		}, chain.Vertices{Points: m.Points})
		if err != nil {
			return nil, err
		}
		return codec.New(ctx, a.engine, top, faceDegree, o)
	})
	return c, degree, err
}

// patchCoder returns the coder for values on some boundary faces, which are whole
// patches. Two of them are neighbours if they share a point.
func (a *analysis) patchCoder(ctx context.Context, faces []int32) (*codec.Coder, error) {
	var runs []int32
	for k, f := range faces {
		if k == 0 || f != faces[k-1]+1 {
			runs = append(runs, int32(k), f)
		}
	}
	return a.coder(fmt.Sprint("patches", len(faces), runs), func() (*codec.Coder, error) {
		var corners []spmat.Triplet
		numbers := map[int32]int32{}
		for k, f := range faces {
			for _, p := range a.mesh.Faces.Cell(int(f)) {
				if _, ok := numbers[p]; !ok {
					numbers[p] = int32(len(numbers))
				}
				corners = append(corners, spmat.Triplet{Row: int32(k), Col: numbers[p], Value: 1})
			}
		}
		return a.newSampleCoder(ctx, a.faceCentres(faces), spmat.FromTriplets(len(faces), len(numbers), corners), codec.Options{Keep: codec.Nothing})
	})
}

func (a *analysis) faceCentres(faces []int32) [][3]float64 {
	centres := make([][3]float64, len(faces))
	for k, f := range faces {
		centres[k], _ = faceShape(a.mesh, int(f))
	}
	return centres
}

// newSampleCoder returns a coder for values at places. Each column of touching lists some that touch.
func (a *analysis) newSampleCoder(ctx context.Context, places [][3]float64, touching *backend.Matrix, o codec.Options) (*codec.Coder, error) {
	degrees := []chain.Degree{{Layout: backend.Scalars(len(places))}, {Layout: backend.Scalars(touching.Cols), Boundary: touching}}
	c, err := chain.Assemble(degrees, chain.Vertices{Points: places})
	if err != nil {
		return nil, err
	}
	return codec.New(ctx, a.engine, c, 0, o)
}
