package hodge

import (
	"context"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/eigenbasis"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// MaxDense is the most coordinates that [NewBasis] takes in one degree.
const MaxDense = eigenbasis.MaxSize

// A Basis is a Hodge basis: in each degree an orthonormal basis of
// eigenvectors of both parts of the Laplacian.
type Basis struct {
	Degrees []BasisDegree

	// Complex is the complex in this basis, with the standard inner product.
	// Its boundaries have a singular value for each pair, and nothing else.
	Complex *chain.Complex
}

// A BasisDegree is one degree of a [Basis].
type BasisDegree struct {
	// Vectors holds the basis: Curl vectors of Im ∂, then Harmonic ones, then
	// Gradient ones of Im ∂†. Their positions are the cells of Basis.Complex.
	Vectors                  *chain.Signal
	Curl, Harmonic, Gradient int

	// Values holds the eigenvalue of each vector. They fall within each kind.
	Values []float64

	// Pairs is this degree's share of the Hodge matching. It pairs each
	// gradient vector with the curl vector of the degree below to which ∂
	// takes it, so that just the harmonic vectors stay critical.
	Pairs []backend.Pair
}

// NewBasis returns a Hodge basis of c, in time that is cubic in the size of a
// degree. The dense work is done by b, or by gonum if b is nil or offers none.
// A singular value of a boundary counts as zero up to 2·10⁻¹³ times the
// boundary's Frobenius norm.
func NewBasis(ctx context.Context, b backend.Backend, c *chain.Complex) (*Basis, error) {
	if c == nil {
		return nil, errNoComplex
	}
	found, err := eigenbasis.New(ctx, b, c, nil, 0)
	if err != nil {
		return nil, fmt.Errorf("finding a Hodge basis: %w", err)
	}
	basis := &Basis{Degrees: make([]BasisDegree, len(found))}
	degrees := make([]chain.Degree, len(found))
	for n, f := range found {
		d := &basis.Degrees[n]
		*d = BasisDegree{
			Vectors: &chain.Signal{Degree: n, Width: c.Size(n), Values: f.Vectors.Data},
			Curl:    f.Boundaries, Harmonic: f.Harmonic, Gradient: len(f.Singular),
			Values: make([]float64, c.Size(n)),
		}
		var entries []spmat.Triplet
		for i, s := range f.Singular {
			p := backend.Pair{Upper: int32(d.Curl + d.Harmonic + i), Lower: int32(i)}
			d.Pairs = append(d.Pairs, p)
			entries = append(entries, spmat.Triplet{Row: p.Lower, Col: p.Upper, Value: s})
			d.Values[p.Upper], basis.Degrees[n-1].Values[p.Lower] = s*s, s*s
		}
		degrees[n] = chain.Degree{Layout: backend.Scalars(c.Size(n)), Boundary: spmat.FromTriplets(c.Size(n-1), c.Size(n), entries)}
	}
	basis.Complex, err = chain.Assemble(degrees, chain.Vertices{})
	if err != nil {
		return nil, err
	}
	return basis, nil
}
