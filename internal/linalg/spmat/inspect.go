package spmat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/backend"
)

// IsInteger reports whether every entry of m is an integer below 2⁵³ in magnitude.
func IsInteger(m *backend.Matrix) bool {
	for _, v := range m.Value {
		if v != math.Trunc(v) || math.Abs(v) >= 0x1p53 {
			return false
		}
	}
	return true
}

// IsExact reports whether rounding cannot have changed the rank of m: its
// entries are integers, or all have one magnitude.
func IsExact(m *backend.Matrix) bool {
	return IsInteger(m) || !slices.ContainsFunc(m.Value, func(v float64) bool { return math.Abs(v) != math.Abs(m.Value[0]) })
}

// RowCounts returns the number of entries in each row of m.
func RowCounts(m *backend.Matrix) []int32 {
	counts := make([]int32, m.Rows)
	for _, i := range m.Index {
		counts[i]++
	}
	return counts
}

// DiagonalOf returns the diagonal of a square matrix.
func DiagonalOf(m *backend.Matrix) []float64 {
	d := make([]float64, m.Cols)
	for i := range d {
		d[i] = m.At(i, i)
	}
	return d
}

// ColumnNorms returns the Euclidean length of each column of m.
func ColumnNorms(m *backend.Matrix) []float64 {
	norms := make([]float64, m.Cols)
	for j := range norms {
		_, values := m.Column(j)
		norms[j] = floats.Norm(values, 2)
	}
	return norms
}

// LongestColumn returns the largest number of entries in a column of m.
func LongestColumn(m *backend.Matrix) int {
	var longest int32
	for j := range m.Cols {
		longest = max(longest, m.Start[j+1]-m.Start[j])
	}
	return int(longest)
}

// MaxExport bounds the entries of an operator that is written out as a matrix.
const MaxExport = 1 << 27
