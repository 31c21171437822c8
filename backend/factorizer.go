package backend

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"
)

// A Factorizer is a backend with its own dense linear algebra. Its methods
// get matrices that are not empty and leave them unchanged. They may return
// an error that wraps [errors.ErrUnsupported] to leave the work to gonum.
type Factorizer interface {
	// SVD returns u, s and v with a = u diag(s) vᵀ and s in falling order.
	// If full, u and v are square; otherwise both have len(s) columns.
	SVD(ctx context.Context, a *mat.Dense, full bool) (u *mat.Dense, s []float64, v *mat.Dense, err error)

	// Mul returns the product of a and b.
	Mul(ctx context.Context, a, b *mat.Dense) (*mat.Dense, error)
}

// SVD is [Factorizer.SVD] on b if b offers it, and on gonum otherwise.
func SVD(ctx context.Context, b Backend, a *mat.Dense, full bool) (u *mat.Dense, s []float64, v *mat.Dense, err error) {
	if a.IsEmpty() {
		return nil, nil, nil, errors.New("singular value decomposition of an empty matrix")
	}
	if f, ok := b.(Factorizer); ok {
		u, s, v, err = f.SVD(ctx, a, full)
		if !errors.Is(err, errors.ErrUnsupported) {
			return u, s, v, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, nil, nil, err
	}
	kind := mat.SVDThin
	if full {
		kind = mat.SVDFull
	}
	var svd mat.SVD
	if !svd.Factorize(a, kind) {
		return nil, nil, nil, errors.New("singular value decomposition did not converge")
	}
	u, v = new(mat.Dense), new(mat.Dense)
	svd.UTo(u)
	svd.VTo(v)
	return u, svd.Values(nil), v, nil
}

// Mul is [Factorizer.Mul] on b if b offers it, and on gonum otherwise.
func Mul(ctx context.Context, b Backend, x, y *mat.Dense) (*mat.Dense, error) {
	_, inner := x.Dims()
	rows, _ := y.Dims()
	if rows != inner || inner == 0 {
		return nil, mat.ErrShape
	}
	if f, ok := b.(Factorizer); ok {
		p, err := f.Mul(ctx, x, y)
		if !errors.Is(err, errors.ErrUnsupported) {
			return p, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var p mat.Dense
	p.Mul(x, y)
	return &p, nil
}
