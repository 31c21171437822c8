package morse

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/eigenbasis"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// A Morsification presents a deformation retract as the retraction of a Morse
// matching in a new base.
//
// In each degree the new cells are first the columns of Φ, which are critical,
// and then an orthonormal Hodge basis of Ker Ψ: the cells paired with cofaces,
// and last those paired with faces. Every new cell has one coordinate.
//
// The equivalence of the two retracts is Coordinates on the complex, and the
// identity on the reduced complex. So the matching's own maps are Ψ·Base and
// Coordinates·Φ, and both retracts have the same ΦΨ.
type Morsification struct {
	// Base holds, by degree, the new cells as columns in the old coordinates,
	// and Coordinates its inverse. They are empty for a degree without cells.
	Base, Coordinates []*mat.Dense

	// Complex is the complex in the new base, with the inner products that
	// make the change of base an isometry.
	Complex *chain.Complex

	// Matching is the Hodge matching of Ker Ψ, on the cells of Complex.
	Matching Matching

	// Critical[n] counts the critical cells of degree n, and Pairs[n] those
	// paired with a face. Any matching with an equivalent retraction has
	// these counts of coordinates.
	Critical, Pairs []int
}

// Free reports whether the retract is (n,n−1)-free, in any base.
func (m *Morsification) Free(n int) bool { return m.Matching.Free(n) }

// Morsify is [Engine.Morsify] for the maps of r, with either lift.
func (r *Retraction) Morsify(ctx context.Context) (*Morsification, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	if err := eigenbasis.Fits(r.complex); err != nil {
		return nil, err
	}
	var psi, phi []mat.Matrix
	for n := range r.complex.Dim() + 1 {
		down, downErr := r.Psi(n).Matrix(ctx)
		up, upErr := r.Phi(n).Matrix(ctx)
		if err := cmp.Or(downErr, upErr); err != nil {
			return nil, err
		}
		psi, phi = append(psi, down), append(phi, up)
	}
	return r.engine.Morsify(ctx, r.complex, psi, phi)
}

// Morsify returns the Morsification of the deformation retract of c with the
// given matrices, by degree from 0. In a degree that retracts to nothing both
// may be nil. The reduced complex is implied: its boundary is Ψ∂Φ.
//
// Maps that are no deformation retract, to within the engine's tolerance, are
// refused with an error that wraps [ErrNotRetract]. The work is dense, on the
// backend's own linear algebra if it has any, and a degree may have at most
// hodge.MaxDense coordinates.
func (e Engine) Morsify(ctx context.Context, c *chain.Complex, psi, phi []mat.Matrix) (*Morsification, error) {
	if err := e.readyFor(c); err != nil {
		return nil, err
	}
	if err := eigenbasis.Fits(c); err != nil {
		return nil, err
	}
	r, err := e.checkRetract(ctx, c, psi, phi)
	if err != nil {
		return nil, err
	}
	e.progress("morsify", 1, 3)
	kernel, err := eigenbasis.New(ctx, e.Backend, c, r.psi, r.noise())
	if err != nil {
		return nil, err
	}
	for n, k := range kernel {
		if k.Harmonic > 0 {
			return nil, fmt.Errorf("%w: Ker Ψ has homology of dimension %d in degree %d, so ΦΨ is not homotopic to the identity", ErrNotRetract, k.Harmonic, n)
		}
	}
	e.progress("morsify", 2, 3)
	return r.morsification(ctx, kernel)
}

// morsification joins the image of Φ to the Hodge basis of Ker Ψ.
func (r *givenRetract) morsification(ctx context.Context, kernel []eigenbasis.Degree) (*Morsification, error) {
	m := new(Morsification)
	degrees := make([]chain.Degree, len(kernel))
	for n, k := range kernel {
		size, critical := r.c.Size(n), r.psi[n].Rows
		phi := eigenbasis.FromSparse(r.phi[n])

		// With K for the basis of the kernel, the inverse of the base has the
		// rows of Ψ and then those of KᵀW(1 − ΦΨ).
		dual := k.Vectors.Weighted(r.c.Inner(n))
		overlap := r.MulSparse(ctx, spmat.Transpose(r.phi[n]), dual)
		psiT := spmat.Transpose(r.psi[n])
		vec.Axpy(dual.Data, -1, r.MulSparse(ctx, psiT, overlap).Data)
		squares := r.MulSparse(ctx, spmat.Transpose(r.phi[n]), phi.Weighted(r.c.Inner(n)))
		if r.Err != nil {
			return nil, r.Err
		}
		m.Base = append(m.Base, eigenbasis.Beside(phi, k.Vectors).Gonum())
		m.Coordinates = append(m.Coordinates, eigenbasis.Beside(eigenbasis.FromSparse(psiT), dual).T().Gonum())
		m.Critical, m.Pairs = append(m.Critical, critical), append(m.Pairs, len(k.Singular))

		entries := r.reduced[n]
		for i, s := range k.Singular {
			p := Pair{Degree: n, Upper: critical + k.Boundaries + i, Lower: m.Critical[n-1] + i}
			m.Matching = append(m.Matching, p)
			entries = append(entries, spmat.Triplet{Row: int32(p.Lower), Col: int32(p.Upper), Value: s})
		}
		inner, err := baseInner(squares, overlap)
		if err != nil {
			return nil, fmt.Errorf("degree %d: the new base is too close to singular: %w", n, err)
		}
		degrees[n] = chain.Degree{Layout: backend.Scalars(size), Boundary: spmat.FromTriplets(r.c.Size(n-1), size, entries), Inner: inner}
	}
	var err error
	m.Complex, err = chain.Assemble(degrees, chain.Vertices{})
	return m, cmp.Or(err, ctx.Err())
}

// baseInner returns the inner product of a base from those of its first vectors
// with each other and with the rest, which are orthonormal.
func baseInner(squares, overlap eigenbasis.Dense) (*chain.InnerProduct, error) {
	first, size := squares.Rows, squares.Rows+overlap.Cols
	gram := eigenbasis.Identity(size)
	for i := range first {
		copy(gram.Row(i), squares.Row(i))
		copy(gram.Row(i)[first:], overlap.Row(i))
	}
	length := func(i int) float64 { return math.Sqrt(gram.Row(i)[i]) }
	b := spmat.NewBuilder(size, size)
	for j := range size {
		for i := range size {
			// Products of orthogonal vectors leave rounding residue.
			v := gram.Row(min(i, j))[max(i, j)]
			if v != 0 && !(math.Abs(v) < residue*(length(i)*length(j))) {
				b.Add(int32(i), v)
			}
		}
		b.End()
	}
	return chain.Gram(b.Matrix())
}
