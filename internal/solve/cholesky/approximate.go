package cholesky

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// maxNeighbours bounds the dense system of one column.
	maxNeighbours = 48

	// localShift is the share of its diagonal that makes that system definite.
	localShift = 1e-8
)

// ApproximateInverse returns a product with about the inverse of a, which has a
// positive diagonal. It is the factorized sparse approximate inverse GGᵀ (Kolotilina
// and Yeremin, 1993): G has the pattern of a's upper triangle, and each column is
// exact for the part of a among its rows. So it undoes ill-conditioning that is
// local, as on a nearly flat cell of a mesh.
func ApproximateInverse(a *backend.Matrix) func(dst, x []float64) error {
	columns := spmat.NewBuilder(a.Rows, len(a.Index)/2+a.Cols)
	local, column := make([]float64, maxNeighbours*maxNeighbours), make([]float64, maxNeighbours)
	for j := range a.Cols {
		rows, _ := a.Column(j)
		last, _ := slices.BinarySearch(rows, int32(j))
		rows = rows[max(last+1-maxNeighbours, 0) : last+1]
		n := len(rows)
		for p, i := range rows {
			for q := p; q < n; q++ {
				local[p*n+q] = a.At(int(rows[q]), int(i))
			}
			local[p*n+p] *= 1 + localShift
		}
		// With a[rows, rows] = UᵀU, the column is the last one of U⁻¹.
		clear(column)
		column[n-1] = 1
		if u, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: local}); ok {
			blas64.Trsv(blas.NoTrans, u, blas64.Vector{N: n, Inc: 1, Data: column})
		}
		for p, i := range rows {
			columns.Add(i, column[p])
		}
		columns.End()
	}
	g := columns.Matrix()
	gt := spmat.Transpose(g) // so that both products are of the kind that all cores share
	return func(dst, x []float64) error {
		half := mem.Make[float64](len(x))
		spmat.MulT(half, g, x, 1)
		spmat.MulT(dst, gt, half, 1)
		return nil
	}
}
