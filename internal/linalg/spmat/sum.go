package spmat

import "github.com/morsel/morsel/backend"

// Sum returns alpha times a plus beta times b, which have the same shape.
func Sum(alpha float64, a *backend.Matrix, beta float64, b *backend.Matrix) *backend.Matrix {
	out := NewBuilder(a.Rows, max(len(a.Index), len(b.Index)))
	acc := NewAccumulator(a.Rows)
	for j := range a.Cols {
		acc.AddColumn(a, j, alpha)
		acc.AddColumn(b, j, beta)
		acc.Drain(out.Add)
		out.End()
	}
	return out.Matrix()
}

// Symmetric returns the mean of a square matrix and its transpose. It restores
// a symmetry that rounding has spoilt, in the pattern too.
func Symmetric(m *backend.Matrix) *backend.Matrix { return Sum(0.5, m, 0.5, Transpose(m)) }
