package input

import (
	"slices"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/orient"
)

// settleSigns decides how a mesh file's field on the cells of a degree becomes a
// signal. A flow along edges or through faces runs as the file orients them. On the
// cells of a surface or a volume it is a density, whatever the order of their
// vertices, so those are oriented alike: a constant is then smooth, and its sum is
// the harmonic part on a closed surface.
func (s *Source) settleSigns(p *Problem, degree int) (err error) {
	c, signs := p.Complex.Primal(), slices.Clone(s.signs)
	if degree >= 2 && c.Cells(degree+1) == 0 {
		for step := range orient.Walk(c.Boundary(degree)) {
			if step.From >= 0 {
				signs[step.Cell] = step.Alike(signs)
			}
		}
	}
	p.Origin.Orientation, err = archive.NewOrientation(c, degree, signs)
	s.useSigns(p, degree, signs)
	return err
}

// UseOrigin gives a problem the origin of an archive.
func (s *Source) UseOrigin(p *Problem, h archive.Header) error {
	p.Origin = h.Origin
	if h.Orientation == nil {
		return nil
	}
	signs, err := h.Orientation.Signs(p.Complex, h.Degree)
	s.useSigns(p, h.Degree, signs)
	return err
}

func (s *Source) useSigns(p *Problem, degree int, signs []float64) {
	p.Signs, s.Output.Signs = signs, chain.NewSignal(degree, signs)
}

// resigned returns the signal that has the same numbers under the problem's signs
// as the given one has in its file.
func (s *Source) resigned(p *Problem, given *chain.Signal) *chain.Signal {
	switch {
	case s.signs == nil:
		return given
	case p.Signs == nil: // a table, or an archive without an orientation, goes by how the file orients the cells
		p.Signs = s.signs
		return given
	}
	return orient.Times(orient.Times(given, s.signs), p.Signs)
}
