package archive

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/orient"
)

// An Orientation gives each cell the sign that turns a signal's value into the
// number that its user knows, as a mesh file gives it. It never changes.
type Orientation struct {
	// turns are the cells whose sign is not the one that orients them like the
	// neighbour from which [orient.Walk] reaches them. Most meshes have none.
	turns set
}

// NewOrientation returns the orientation with the given sign, 1 or −1, for each
// cell of a degree of the primal complex of c.
func NewOrientation(c *chain.Complex, degree int, signs []float64) (*Orientation, error) {
	if c == nil {
		return nil, errNoComplex
	}
	faces := c.Primal().Boundary(degree)
	if len(signs) != faces.Cols || slices.ContainsFunc(signs, func(v float64) bool { return v != 1 && v != -1 }) {
		return nil, fmt.Errorf("an orientation of degree %d takes %d signs, each 1 or −1", degree, faces.Cols)
	}
	turns := make([]bool, len(signs))
	for step := range orient.Walk(faces) {
		turns[step.Cell] = signs[step.Cell] != step.Alike(signs)
	}
	return &Orientation{encodeSet(turns)}, nil
}

// Signs returns what [NewOrientation] was given for the same complex and degree.
func (o *Orientation) Signs(c *chain.Complex, degree int) ([]float64, error) {
	if c == nil {
		return nil, errNoComplex
	}
	faces := c.Primal().Boundary(degree)
	if faces.Cols != o.turns.size {
		return nil, fmt.Errorf("%w, which has size %d in degree %d, not %d", ErrComplex, o.turns.size, degree, faces.Cols)
	}
	turns, signs := o.turns.marks(), make([]float64, faces.Cols)
	for step := range orient.Walk(faces) {
		signs[step.Cell] = step.Alike(signs)
		if turns[step.Cell] {
			signs[step.Cell] *= -1
		}
	}
	return signs, nil
}

func (o *Orientation) append(b []byte) []byte {
	return append(binary.AppendUvarint(b, uint64(o.turns.members)), o.turns.code...)
}

func (r *reader) orientation(size int) *Orientation {
	members := r.count()
	r.require(members <= size, "it turns more cells than it has")
	return &Orientation{r.set(size, members)}
}
