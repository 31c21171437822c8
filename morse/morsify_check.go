package morse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/eigenbasis"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// ErrNotRetract reports maps that do not form a deformation retract.
var ErrNotRetract = errors.New("the maps are not a deformation retract")

// residue is the relative error that a dense product leaves.
const residue = 0x1p-46

// defectMargin allows for errors of the maps that the checks do not see.
const defectMargin = 100

// A givenRetract is a pair of chain maps with ΨΦ = 1.
type givenRetract struct {
	eigenbasis.Algebra
	c         *chain.Complex
	tolerance float64

	psi, phi []*backend.Matrix
	reduced  [][]spmat.Triplet // the entries of Ψ∂Φ

	// Errors are measured against the norms of the rows of Ψ and of the
	// columns of Φ, so that the scale of the reduced cells does not matter.
	psiNorms, phiNorms [][]float64
	defect             float64 // the largest relative error seen
}

// noise returns the relative size of what may be an error of the maps.
func (r *givenRetract) noise() float64 { return max(residue, min(defectMargin*r.defect, r.tolerance)) }

// checkRetract checks all that makes a deformation retract but the homotopy.
func (e Engine) checkRetract(ctx context.Context, c *chain.Complex, psi, phi []mat.Matrix) (*givenRetract, error) {
	r := &givenRetract{Algebra: eigenbasis.Algebra{Backend: e.Backend}, c: c, tolerance: e.Tolerance}
	for n := range max(c.Dim()+1, len(psi), len(phi)) {
		if err := r.take(n, psi, phi); err != nil {
			return nil, fmt.Errorf("%w: degree %d: %w", ErrNotRetract, n, err)
		}
	}
	r.reduced = make([][]spmat.Triplet, c.Dim()+1)
	for n := range r.reduced {
		err := r.checkInverse(ctx, n)
		if err == nil && n > 0 {
			err = r.checkChainMaps(ctx, n)
		}
		if err != nil {
			// A failure of the backend explains the mismatch.
			return nil, cmp.Or(r.Err, fmt.Errorf("%w: %w", ErrNotRetract, err))
		}
	}
	return r, r.Err
}

// take converts the maps of degree n and checks their shapes.
func (r *givenRetract) take(n int, psis, phis []mat.Matrix) error {
	size := r.c.Size(n)
	convert := func(list []mat.Matrix, none *backend.Matrix) (*backend.Matrix, error) {
		if n >= len(list) || isNil(list[n]) {
			return none, nil
		}
		rows, cols := list[n].Dims()
		switch {
		case rows == 0 && cols == 0: // gonum's only empty shape
			return none, nil
		case max(rows, cols) > eigenbasis.MaxSize:
			return nil, fmt.Errorf("it is %d×%d, but the complex has %d coordinates", rows, cols, size)
		}
		return spmat.From(list[n])
	}
	psi, err := convert(psis, spmat.Zero(0, size))
	if err != nil {
		return fmt.Errorf("the matrix of Ψ: %w", err)
	}
	phi, err := convert(phis, spmat.Zero(size, 0))
	if err != nil {
		return fmt.Errorf("the matrix of Φ: %w", err)
	}
	if psi.Cols != size || phi.Rows != size || psi.Rows != phi.Cols || psi.Rows > size {
		return fmt.Errorf("the shape of Ψ is %d×%d and that of Φ is %d×%d, but they must be m×%d and %[5]d×m for one m up to %[5]d",
			psi.Rows, psi.Cols, phi.Rows, phi.Cols, size)
	}
	r.psi, r.psiNorms = append(r.psi, psi), append(r.psiNorms, spmat.ColumnNorms(spmat.Transpose(psi)))
	r.phi, r.phiNorms = append(r.phi, phi), append(r.phiNorms, spmat.ColumnNorms(phi))
	return nil
}

// vanishes returns an error unless each entry of m is small beside its scale.
func (r *givenRetract) vanishes(name string, m eigenbasis.Dense, scale func(i, j int) float64) error {
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			if v != 0 {
				r.defect = max(r.defect, math.Abs(v)/scale(i, j))
			}
			if !(r.defect <= r.tolerance) {
				return fmt.Errorf("%s has %.3g in row %d, column %d (from 0), beyond the tolerance %g", name, v, i, j, r.tolerance)
			}
		}
	}
	return nil
}

func (r *givenRetract) checkInverse(ctx context.Context, n int) error {
	gap := r.MulSparse(ctx, r.psi[n], eigenbasis.FromSparse(r.phi[n]))
	for i := range gap.Rows {
		gap.Row(i)[i]--
	}
	return r.vanishes(fmt.Sprintf("in degree %d, ΨΦ − 1", n), gap, func(i, j int) float64 {
		scale := r.psiNorms[n][i] * r.phiNorms[n][j]
		if i == j { // large maps excuse no wrong diagonal
			scale = min(scale, 1/math.Sqrt(r.tolerance))
		}
		return scale
	})
}

// checkChainMaps checks that both maps commute with ∂ₙ and with Ψ∂ₙΦ, the only
// boundary that the reduced complex can have, and records the latter.
func (r *givenRetract) checkChainMaps(ctx context.Context, n int) error {
	d := r.c.Boundary(n)
	rowNorms, colNorms := r.psiNorms[n-1], r.phiNorms[n]
	size := vec.Magnitude(d.Value)
	skew := func(n int) float64 { // estimates the norm of ΦΨ
		norm := 1.0
		for i, v := range r.psiNorms[n] {
			norm = max(norm, v*r.phiNorms[n][i])
		}
		return norm
	}

	lifted := r.MulSparse(ctx, d, eigenbasis.FromSparse(r.phi[n]))
	reduced := r.MulSparse(ctx, r.psi[n-1], lifted)
	vec.Axpy(lifted.Data, -1, r.MulSparse(ctx, r.phi[n-1], reduced).Data)
	scale := size * skew(n-1)
	name := fmt.Sprintf("Φ is not a chain map: from degree %d, ∂Φ − Φ∂", n)
	if err := r.vanishes(name, lifted, func(_, j int) float64 { return scale * colNorms[j] }); err != nil {
		return err
	}

	pushed := r.MulSparse(ctx, spmat.Transpose(d), eigenbasis.FromSparse(r.psi[n-1]).T())
	vec.Axpy(pushed.Data, -1, r.MulSparse(ctx, spmat.Transpose(r.psi[n]), reduced.T()).Data)
	scale = size * skew(n)
	name = fmt.Sprintf("Ψ is not a chain map: from degree %d, Ψ∂ − ∂Ψ", n)
	if err := r.vanishes(name, pushed.T(), func(i, _ int) float64 { return scale * rowNorms[i] }); err != nil {
		return err
	}

	least := r.noise() * size
	for i := range reduced.Rows {
		for j, v := range reduced.Row(i) {
			if math.Abs(v) > least*rowNorms[i]*colNorms[j] {
				r.reduced[n] = append(r.reduced[n], spmat.Triplet{Row: int32(i), Col: int32(j), Value: v})
			}
		}
	}
	return nil
}
