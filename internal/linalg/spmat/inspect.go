package spmat

import (
	"math"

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

// RowCounts returns the number of entries in each row of m.
func RowCounts(m *backend.Matrix) []int32 {
	counts := make([]int32, m.Rows)
	for _, i := range m.Index {
		counts[i]++
	}
	return counts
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
