package chain

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// An InnerProduct is a symmetric positive-definite form ⟨x, y⟩ = xᵀWy on one
// degree. Nil is the standard one, of any size, and has all the methods.
//
// It is safe for concurrent use. The slices and matrices that it returns must
// not be changed. Vectors are k side by side, as in package backend.
type InnerProduct struct {
	weights []float64 // the diagonal of W
	gram    *gram     // nil if W is diagonal
}

// Diagonal returns the inner product in which the coordinates are orthogonal
// and have the given squared lengths.
func Diagonal(weights []float64) (*InnerProduct, error) {
	for i, v := range weights {
		if err := checkWeight(v); err != nil {
			return nil, fmt.Errorf("weight %d is %w", i, err)
		}
	}
	return &InnerProduct{weights: append([]float64{}, weights...)}, nil
}

func checkWeight(v float64) error {
	switch {
	case !(v > 0) || math.IsInf(v, 0):
		return fmt.Errorf("%v, but must be positive and finite", v)
	case math.IsInf(1/v, 0):
		return fmt.Errorf("%v, which is too small to invert", v)
	}
	return nil
}

// Gram returns the inner product with the matrix m, such as a finite-element
// mass matrix. It refuses a matrix that is not symmetric and positive definite
// to working precision, judged after scaling to a unit diagonal. Errors count
// rows and columns from 0.
func Gram(m mat.Matrix) (*InnerProduct, error) {
	a, err := spmat.From(m)
	if err != nil {
		return nil, fmt.Errorf("inner product: %w", err)
	}
	if a.Rows != a.Cols {
		return nil, fmt.Errorf("inner product is %d×%d, not square", a.Rows, a.Cols)
	}
	weights := make([]float64, a.Cols)
	for i := range weights {
		weights[i] = a.At(i, i)
		if err := checkWeight(weights[i]); err != nil {
			return nil, fmt.Errorf("inner product is not positive definite: diagonal entry %d is %w", i, err)
		}
	}
	a, err = symmetrize(a, weights)
	if err != nil {
		return nil, err
	}
	w := newInner(a, weights)
	if w.gram != nil {
		if err := w.gram.check(); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func newInner(m *backend.Matrix, weights []float64) *InnerProduct {
	if len(m.Index) == len(weights) {
		return &InnerProduct{weights: weights}
	}
	return &InnerProduct{weights: weights, gram: newGram(m, weights)}
}

// Size returns the number of coordinates, or 0 for nil.
func (w *InnerProduct) Size() int { return len(w.Weights()) }

// Weights returns the diagonal of W, or nil for nil.
func (w *InnerProduct) Weights() []float64 {
	if w == nil {
		return nil
	}
	return w.weights
}

// IsDiagonal reports whether the coordinates are orthogonal.
func (w *InnerProduct) IsDiagonal() bool { return w == nil || w.gram == nil }

// Matrix returns W, or nil for nil.
func (w *InnerProduct) Matrix() *backend.Matrix {
	switch {
	case w == nil:
		return nil
	case w.gram == nil:
		return spmat.Diagonal(w.weights)
	}
	return w.gram.matrix
}

// Inverse returns W⁻¹, or nil for nil. It is exact if W splits into blocks of
// at most 1,500 coordinates whose inverses fit in a few hundred megabytes or in
// a small multiple of W. Otherwise it is only the inverse of the diagonal.
func (w *InnerProduct) Inverse() (m *backend.Matrix, exact bool) {
	if w == nil {
		return nil, true
	}
	if w.gram != nil {
		m := w.gram.inverse()
		if m != nil {
			return m, true
		}
	}
	reciprocals := make([]float64, len(w.weights))
	for i, v := range w.weights {
		reciprocals[i] = 1 / v
	}
	return spmat.Diagonal(reciprocals), w.gram == nil
}

// Mul sets dst to W times the k vectors in x. The two may be the same slice.
func (w *InnerProduct) Mul(dst, x []float64, k int) {
	switch {
	case w == nil:
		copy(dst, x)
	case w.gram == nil:
		vec.ScaleRows(dst, w.weights, x, k)
	default:
		if len(x) > 0 && &dst[0] == &x[0] {
			x = slices.Clone(x)
		}
		spmat.MulT(dst, w.gram.matrix, x, k)
	}
}

// Solve sets dst to W⁻¹ times the k vectors in x, to rounding accuracy.
// The two may be the same slice.
func (w *InnerProduct) Solve(ctx context.Context, dst, x []float64, k int) error {
	switch {
	case len(dst) != len(x) || w != nil && len(x) != w.Size()*k:
		return fmt.Errorf("inner product of size %d cannot take %d vectors of %d values in all to %d values", w.Size(), k, len(x), len(dst))
	case w == nil:
		copy(dst, x)
	case w.gram == nil:
		for i, weight := range w.weights {
			for p := i * k; p < (i+1)*k; p++ {
				dst[p] = x[p] / weight
			}
		}
	default:
		return w.gram.solve(ctx, dst, x, k)
	}
	return nil
}

// Norms returns the lengths of the k vectors in x. Nothing overflows or
// underflows on the way.
func (w *InnerProduct) Norms(x []float64, k int) []float64 {
	norms := make([]float64, k)
	if w == nil && k == 1 {
		// A moderate sum of squares shows that no term that matters has left the range.
		square := vec.Dot(x, x)
		if 0x1p-500 < square && square < 0x1p500 {
			norms[0] = math.Sqrt(square)
			return norms
		}
	}
	y := make([]float64, len(x)/max(k, 1))
	wy := y
	if !w.IsDiagonal() {
		wy = make([]float64, len(y))
	}
	for j := range norms {
		vec.Column(y, x, k, j)
		for i, weight := range w.Weights() {
			y[i] *= math.Sqrt(weight)
		}
		size := vec.Magnitude(y)
		vec.Scale(y, 1/size)
		if !w.IsDiagonal() {
			spmat.MulT(wy, w.gram.unit, y, 1)
		}
		norms[j] = size * math.Sqrt(max(vec.Dot(y, wy), 0))
	}
	return norms
}

// Restrict returns the inner product on the span of the listed coordinates,
// in that order. None may be listed twice.
func (w *InnerProduct) Restrict(coordinates []int32) *InnerProduct {
	if w == nil {
		return nil
	}
	weights := spmat.Gather(w.weights, 1, coordinates)
	if w.gram == nil {
		return &InnerProduct{weights: weights}
	}
	return newInner(spmat.Select(w.gram.matrix, coordinates, coordinates), weights)
}
