// Package small holds kernels for the dense blocks between two cells.
// Blocks are stored row by row.
package small

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"
)

// MaxAbs returns the largest magnitude in a, or NaN if there is one.
func MaxAbs(a []float64) float64 {
	// Magnitudes are ordered as their bits are, and integers compare without a branch.
	var m uint64
	for _, v := range a {
		m = max(m, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(m >> 1)
}

// An Inverter inverts square blocks and keeps its storage between calls.
type Inverter struct {
	// Inverse is the result of the last successful Invert.
	Inverse []float64

	// Rows and Cols give the pivots of the last successful Invert, in order.
	Rows, Cols []int

	work, block []float64
}

// Invert inverts the n×n block a by Gauss-Jordan elimination with complete
// pivoting. It returns the magnitudes of the smallest and the largest pivot,
// whose ratio estimates the reciprocal of the condition number. The smallest
// is zero if a is singular or empty.
func (v *Inverter) Invert(a []float64, n int) (smallest, largest float64) {
	if cap(v.Rows) < n {
		v.Rows, v.Cols = make([]int, n), make([]int, n)
		v.Inverse, v.work = make([]float64, n*n), make([]float64, n*n)
	}
	v.Rows, v.Cols, v.Inverse = v.Rows[:n], v.Cols[:n], v.Inverse[:n*n]
	w, rows, cols := v.work[:n*n], v.Rows, v.Cols
	copy(w, a)
	for i := range n {
		rows[i], cols[i] = i, i
	}
	for k := range n {
		var size float64
		bi, bj := k, k
		for i := k; i < n; i++ {
			for j := k; j < n; j++ {
				s := math.Abs(w[rows[i]*n+cols[j]])
				if s > size {
					size, bi, bj = s, i, j
				}
			}
		}
		if size == 0 {
			return 0, largest
		}
		smallest, largest = min(cmp.Or(smallest, size), size), max(largest, size)
		rows[k], rows[bi] = rows[bi], rows[k]
		cols[k], cols[bj] = cols[bj], cols[k]
		exchange(w, n, rows[k], cols[k])
	}
	for k := range n {
		for l := range n {
			v.Inverse[cols[k]*n+rows[l]] = w[rows[k]*n+cols[l]]
		}
	}
	return smallest, largest
}

// minPivotRatio is the ratio of pivots at which a block counts as singular. It
// equals backend.Cancellation, below which a difference is rounding residue.
const minPivotRatio = 0x1p-40

// Pivot is Invert for a block that is to be a pivot. It reports whether the
// block is invertible beyond rounding.
func (v *Inverter) Pivot(a []float64, n int) bool {
	smallest, largest := v.Invert(a, n)
	return smallest > minPivotRatio*largest
}

// PivotAt is Pivot for the n×n block of m that starts at the given row and column.
func (v *Inverter) PivotAt(m mat.Matrix, row, col, n int) bool {
	v.block = v.block[:0]
	for i := range n {
		for j := range n {
			v.block = append(v.block, m.At(row+i, col+j))
		}
	}
	return v.Pivot(v.block, n)
}

// exchange swaps the roles of output r and input c in the linear map w.
func exchange(w []float64, n, r, c int) {
	pivot := w[r*n:][:n]
	inverse := 1 / pivot[c]
	pivot[c] = -1
	for j := range pivot {
		pivot[j] *= -inverse
	}
	for i := range n {
		if i == r {
			continue
		}
		row := w[i*n:][:n]
		factor := row[c]
		row[c] = 0
		for j, p := range pivot {
			row[j] += factor * p
		}
	}
}
