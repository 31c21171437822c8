package eigenbasis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/linalg/vec"
)

// A Dense is a matrix stored row by row. Unlike gonum's, it may have no rows
// or no columns.
type Dense struct {
	Rows, Cols int
	Data       []float64
}

// Zeros returns the zero matrix.
func Zeros(rows, cols int) Dense { return Dense{rows, cols, make([]float64, rows*cols)} }

// Identity returns the identity matrix.
func Identity(n int) Dense { return FromSparse(spmat.Diagonal(slices.Repeat([]float64{1}, n))) }

// FromSparse returns m in full.
func FromSparse(m *backend.Matrix) Dense {
	d := Zeros(m.Rows, m.Cols)
	m.DoNonZero(func(i, j int, v float64) { d.Data[i*d.Cols+j] = v })
	return d
}

func fromGonum(m mat.Matrix) Dense {
	raw := mat.DenseCopyOf(m).RawMatrix()
	return Dense{raw.Rows, raw.Cols, raw.Data}
}

// Gonum returns a matrix that shares the storage of m, and is empty if m is.
func (m Dense) Gonum() *mat.Dense {
	if len(m.Data) == 0 {
		return new(mat.Dense)
	}
	return mat.NewDense(m.Rows, m.Cols, m.Data)
}

// Row returns row i, which shares the storage of m.
func (m Dense) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// T returns the transpose.
func (m Dense) T() Dense {
	if len(m.Data) == 0 {
		return Zeros(m.Cols, m.Rows)
	}
	return fromGonum(m.Gonum().T())
}

// Columns returns a copy of the columns from one up to another.
func (m Dense) Columns(from, to int) Dense {
	s := Zeros(m.Rows, to-from)
	for i := range m.Rows {
		copy(s.Row(i), m.Row(i)[from:to])
	}
	return s
}

// Beside returns the columns of a followed by those of b.
func Beside(a, b Dense) Dense {
	m := Zeros(a.Rows, a.Cols+b.Cols)
	for i := range m.Rows {
		copy(m.Row(i), a.Row(i))
		copy(m.Row(i)[a.Cols:], b.Row(i))
	}
	return m
}

// Weighted returns W times m.
func (m Dense) Weighted(w *chain.InnerProduct) Dense {
	p := Zeros(m.Rows, m.Cols)
	w.Mul(p.Data, m.Data, m.Cols)
	return p
}

// Algebra does dense work on a backend, which may be nil. After an error it
// keeps that error and returns zero matrices of the right shapes.
type Algebra struct {
	Backend backend.Backend
	Err     error
}

// Mul returns the product of x and y.
func (a *Algebra) Mul(ctx context.Context, x, y Dense) Dense {
	if a.Err == nil && len(x.Data) > 0 && len(y.Data) > 0 {
		p, err := backend.Mul(ctx, a.Backend, x.Gonum(), y.Gonum())
		if err == nil {
			return fromGonum(p)
		}
		a.Err = err
	}
	return Zeros(x.Rows, y.Cols)
}

// MulSparse returns the product of x and y, and stays off the backend where x
// has so few entries that this is quicker.
func (a *Algebra) MulSparse(ctx context.Context, x *backend.Matrix, y Dense) Dense {
	const denseShare = 16 // from one entry in so many, a dense product is quicker
	if len(x.Index) > x.Rows*x.Cols/denseShare {
		return a.Mul(ctx, FromSparse(x), y)
	}
	p := Zeros(x.Rows, y.Cols)
	spmat.MulT(p.Data, spmat.Transpose(x), y.Data, y.Cols)
	return p
}

// svd returns square u and v, and the singular values.
func (a *Algebra) svd(ctx context.Context, m Dense) (u Dense, s []float64, v Dense) {
	if a.Err == nil && math.IsNaN(vec.Magnitude(m.Data)) {
		a.Err = fmt.Errorf("a %d×%d matrix overflows", m.Rows, m.Cols)
	}
	if a.Err == nil && len(m.Data) > 0 {
		left, s, right, err := backend.SVD(ctx, a.Backend, m.Gonum(), true)
		if err == nil {
			return fromGonum(left), s, fromGonum(right)
		}
		a.Err = err
	}
	return Identity(m.Rows), nil, Identity(m.Cols)
}

// orthonormal returns an orthonormal basis of n coordinates, as columns.
// It is triangular, and diagonal if the inner product is.
func (a *Algebra) orthonormal(w *chain.InnerProduct, n int) Dense {
	basis := Identity(n)
	if w.IsDiagonal() {
		for i, weight := range w.Weights() {
			basis.Row(i)[i] = 1 / math.Sqrt(weight)
		}
		return basis
	}
	w.Matrix().DoNonZero(func(i, j int, v float64) {
		if i <= j {
			basis.Row(i)[j] = v
		}
	})
	root, ok := lapack64.Potrf(mat.NewSymDense(n, basis.Data).RawSymmetric())
	root.Diag = blas.NonUnit
	if (!ok || !lapack64.Trtri(root)) && a.Err == nil {
		a.Err = fmt.Errorf("inner product of size %d is too ill-conditioned to factor", n)
	}
	return basis
}
