package input

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/sheaf"
)

// A Metric says which inner products a complex gets, and which map they shape.
type Metric struct {
	Weights map[int]string // paths by degree

	// Cochain holds the coboundary fixed, and Geometric takes the inner products
	// that no file gives from the places of the vertices. Once the complex is
	// read, each of the three implies those before it.
	Cochain, Geometric, VectorField bool

	bare  *chain.Complex // as read, without the weights
	inner map[int]*chain.InnerProduct
	mesh  *geometry.Mesh // if Geometric
}

// readWeights reads the weights and gives them to the complex of f.
func (s *Source) readWeights(ctx context.Context, f *format.File) (err error) {
	s.bare, s.inner = f.Complex, map[int]*chain.InnerProduct{}
	if err := s.settleKind(f); err != nil {
		return err
	}
	degrees := slices.Sorted(maps.Keys(s.Weights))
	for _, n := range degrees {
		if s.inner[n], err = format.ReadWeights(ctx, s.Weights[n], s.bare, n, s.ValueOptions()); err != nil {
			return err
		}
		if s.bare.Inner(n) != nil || s.Geometric {
			s.Warn(fmt.Sprintf("the weights replace the inner product that the complex has in degree %d", n))
		}
	}
	return s.weigh(ctx, f, degrees)
}

// settleKind fills in what the kind of signal implies, and measures the mesh if that is needed.
func (s *Source) settleKind(f *format.File) (err error) {
	s.Geometric = s.Geometric || s.VectorField
	s.Cochain = s.Cochain || s.Geometric
	s.Unoriented = s.VectorField
	switch {
	case s.VectorField && s.Weights[1] != "":
		return errors.New("a vector field takes its inner product from the mesh, not from --weights 1=")
	case s.IsSheaf(f) && s.Geometric:
		return In(s.Complex, errors.New("a sheaf is no mesh, and takes neither --geometric nor --vector-field"))
	case s.IsSheaf(f):
		s.Cochain = false // its complex is built from the coboundary already
	case s.Geometric:
		s.mesh, err = geometry.New(f.Complex)
	}
	if errors.Is(err, geometry.ErrNoPlaces) {
		err = fmt.Errorf("%w, which a geometric inner product needs; --points FILE gives them", err)
	}
	return In(s.Complex, err)
}

// weigh gives the complex of f the weights of these degrees alone. An ordinary
// complex keeps its boundary, and a sheaf its coboundary.
func (s *Source) weigh(ctx context.Context, f *format.File, degrees []int) (err error) {
	f.Complex = s.bare
	for _, n := range degrees {
		if s.IsSheaf(f) {
			f.Complex, err = sheaf.Weigh(ctx, f.Complex, n, s.inner[n])
		} else {
			f.Complex, err = f.Complex.WithInner(n, s.inner[n])
		}
		if err != nil {
			return In(s.Weights[n], err)
		}
	}
	return nil
}

// UseWeights leaves the complex of f with the inner products of the given degrees,
// and warns of other weights, which do not change the result. f is nil if there
// is no complex.
func (s *Source) UseWeights(ctx context.Context, f *format.File, degrees ...int) error {
	var used []int
	for _, n := range slices.Sorted(maps.Keys(s.Weights)) {
		if slices.Contains(degrees, n) {
			used = append(used, n)
		} else {
			s.Warn(fmt.Sprintf("the weights of degree %d play no part in this result", n))
		}
	}
	if f == nil {
		return nil
	}
	if len(used) < len(s.Weights) {
		if err := s.weigh(ctx, f, used); err != nil {
			return err
		}
	}
	for _, n := range degrees {
		if !s.Geometric || f.Complex.Cells(n) == 0 || s.Weights[n] != "" {
			continue
		}
		loose := s.mesh.Loose(n)
		if loose > 0 {
			s.Warn(fmt.Sprintf("%d cell(s) lie in no cell of degree %d, and weigh in degree %d by their own length or area, or by 1 for a vertex", loose, s.mesh.Dim(), n))
		}
		w, err := s.mesh.Inner(ctx, n)
		if err == nil {
			f.Complex, err = f.Complex.WithInner(n, w)
		}
		if err != nil {
			return In(s.Complex, err)
		}
	}
	return nil
}

// HintCochain warns if the user has given a chain a full mass matrix in one of the degrees.
func (s *Source) HintCochain(f *format.File, degrees ...int) {
	full := slices.IndexFunc(degrees, func(n int) bool { return !s.inner[n].IsDiagonal() })
	if full >= 0 && !s.Cochain && !s.IsSheaf(f) {
		s.Warn(fmt.Sprintf("the weights of degree %d are a full matrix, and act on chains; for a finite-element mass matrix, add --cochain", degrees[full]))
	}
}
