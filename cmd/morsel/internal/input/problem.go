package input

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/geometry"
)

// A Problem is a user's complex and signal as the library works on them.
type Problem struct {
	// Complex is the user's, with its inner product. For a cochain it is the
	// dual of that, on which degrees and the parts to keep have other names.
	Complex *chain.Complex

	// Signal lies on Complex. For a vector field it holds the integrals along
	// the edges. It is nil until one is taken.
	Signal *chain.Signal

	// Signs, if not nil, turn the signal's values into the numbers of its file.
	Signs []float64

	// Origin is what an archive records of the above.
	Origin archive.Origin

	// Mesh is set if the inner product is geometric, and Field is the vector
	// field as it was read, if there is one.
	Mesh  *geometry.Mesh
	Field *chain.Signal

	// Array is set in place of all else if the values were read without their grid.
	Array *array.Array

	// Case is set if the complex is an OpenFOAM case, and Foam if the signal is a whole field of it.
	Case *foam.Mesh
	Foam *foam.Field
}

// IsFlux reports whether the signal lies on the faces of an OpenFOAM case.
func (p *Problem) IsFlux() bool { return p.Case != nil && p.Complex.PrimalDegree(p.Signal.Degree) == 2 }

// ReadProblem reads the signal on f. Only the weights of its degree count.
func (s *Source) ReadProblem(ctx context.Context, f *format.File) (*Problem, error) {
	given, err := s.ReadGiven(ctx, f)
	if err != nil {
		return nil, err
	}
	return s.ProblemOf(ctx, f, given)
}

// ProblemOf returns the problem of a signal from [Source.ReadGiven].
func (s *Source) ProblemOf(ctx context.Context, f *format.File, given *chain.Signal) (*Problem, error) {
	degree := given.Degree
	if s.VectorField {
		degree = 1
	} else if !s.Componentwise && s.looksLikeVectors(f, given) {
		s.Warn(fmt.Sprintf("the %d components are taken as scalars, each on its own; --vector-field takes them as one vector field", given.Width))
	}
	p, err := s.Pose(ctx, f, degree)
	if err != nil {
		return nil, err
	}
	s.HintCochain(f, degree)
	if s.VectorField {
		p.Origin.Field = &archive.Field{Degree: given.Degree, Cells: f.Complex.Cells(given.Degree), Components: componentNames(given)}
	}
	if s.isMeshField {
		if err := s.settleSigns(p, degree); err != nil {
			return nil, err
		}
	}
	if err := s.Take(p, given); err != nil {
		return nil, err
	}
	if s.VectorField {
		s.warnOfSlivers(p)
	}
	return p, nil
}

// Pose returns the problem, as yet without a signal, in which the inner products
// of the given degrees count.
func (s *Source) Pose(ctx context.Context, f *format.File, degrees ...int) (*Problem, error) {
	if err := s.UseWeights(ctx, f, degrees...); err != nil {
		return nil, err
	}
	p := &Problem{Complex: f.Complex, Mesh: s.mesh, Case: f.Case}
	p.Origin.Mesh = f.Mesh
	if s.field != nil {
		p.Origin.Frame = string(f.Case.DeflateFrame(s.field.Frame))
	}
	if s.Cochain {
		p.Complex = f.Complex.Dual()
	}
	p.Origin.Geometric = s.Geometric && len(degrees) == 1 && s.Weights[degrees[0]] == ""
	return p, nil
}

// Take makes a signal from [Source.ReadGiven] the problem's.
func (s *Source) Take(p *Problem, given *chain.Signal) error {
	given, p.Foam = s.resigned(p, given), s.field
	if p.Origin.Field != nil {
		integrals, err := p.Mesh.Integrate(given)
		if err != nil {
			return fmt.Errorf("--vector-field: %w", err)
		}
		integrals.Names = []string{fieldName(given.Names)}
		p.Field, given = given, integrals
	}
	p.Signal = p.Complex.PrimalSignal(given)
	if p.Signal.Degree < 0 {
		return fmt.Errorf("a complex of dimension %d has no cochain of degree %d", p.Complex.Dim(), given.Degree)
	}
	return nil
}

// Follow takes the kind of signal from the header of an archive, before the
// complex is read. It fails if a flag asks for another.
func (s *Source) Follow(h archive.Header) error {
	switch {
	case s.VectorField && h.Field == nil:
		return errors.New("the archive was made without --vector-field")
	case s.Geometric && !h.Geometric && s.Weights[h.Degree] == "":
		return errors.New("the archive was made without --geometric")
	case s.Cochain && !h.Cochain:
		return errors.New("the archive was made without --cochain")
	}
	s.Cochain, s.Geometric, s.VectorField = h.Cochain, h.Geometric, h.Field != nil
	return nil
}

// Expand returns the fields on the user's cells of each column of a signal on
// the problem's complex, if the problem is that of a vector field.
func (p *Problem) Expand(ctx context.Context, x *chain.Signal) ([]*chain.Signal, error) {
	field := p.Origin.Field
	return p.Mesh.Vectors(ctx, p.Complex.PrimalSignal(x), field.Degree, len(field.Components))
}
