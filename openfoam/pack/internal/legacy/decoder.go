package legacy

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

// A Decoder decodes the fields of one mesh. It is safe for concurrent use.
type Decoder struct {
	mesh *foam.Mesh

	mu      sync.Mutex
	complex *chain.Complex
	coders  map[string]*codec.Coder
}

// NewDecoder returns a decoder that analyses m when it first needs to.
func NewDecoder(m *foam.Mesh) *Decoder { return &Decoder{mesh: m, coders: map[string]*codec.Coder{}} }

func (d *Decoder) coder(ctx context.Context, c *Coding) (coder *codec.Coder, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	key := fmt.Sprint(c.Degree, c.isFlux(), c.Closed)
	if d.coders[key] != nil {
		return d.coders[key], nil
	}
	if d.complex == nil {
		d.complex, err = d.mesh.Complex(ctx)
		if err != nil {
			return nil, err
		}
	}
	o := codec.Options{Keep: codec.Nothing}
	switch {
	case c.isFlux():
		o = codec.Options{Keep: codec.Cycles, Conditions: conditions(d.mesh, c.Closed)}
	case c.Degree == faceDegree:
		o.Fixed = spmat.Range(len(d.mesh.Owner))[len(d.mesh.Neighbour):] // the boundary
	}
	d.coders[key], err = codec.New(ctx, morse.Engine{}, d.complex, c.Degree, o)
	return d.coders[key], err
}

// conditions returns those of a flux on m. Zero stays zero on walls and on the
// closed patches, faces shared with another subdomain are fixed, every other patch
// keeps its total, and cyclic halves stay opposite.
func conditions(m *foam.Mesh, closed []int) codec.Conditions {
	walls := []string{"wall", "mappedWall", "empty", "wedge", "symmetry", "symmetryPlane"}
	var c codec.Conditions
	for i, p := range m.Patches {
		faces := make([]int32, p.Size)
		for k := range faces {
			faces[k] = int32(p.Start + k)
		}
		switch {
		case p.Size == 0:
		case p.Processor >= 0:
			c.Fixed = append(c.Fixed, faces...)
		case slices.Contains(walls, p.Type) || slices.Contains(closed, i):
			c.Walls = append(c.Walls, faces...)
		default:
			c.Totals = append(c.Totals, faces)
			if p.Partner > i && !slices.Contains(closed, p.Partner) {
				for k, face := range faces {
					c.Opposite = append(c.Opposite, [2]int32{face, int32(m.Patches[p.Partner].Start + k)})
				}
			}
		}
	}
	return c
}
