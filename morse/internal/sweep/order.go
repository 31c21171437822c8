package sweep

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// maxSeeds is the share of columns without an earlier neighbour up to which
// their given order counts as a sweep already, as that of a structured mesh is.
const maxSeeds = 0.01

// Order returns the rows of m, whose transpose is byRow, in the order of a front
// that advances through its columns.
// Each column lists the rows that are new, and those that belong to no
// other come first, so that its last row leads on to a column still ahead.
func Order(m, byRow *backend.Matrix) []int32 {
	order := make([]int32, 0, m.Rows)
	listed := make([]bool, m.Rows)
	front := Front(m, byRow)
	for q, j := range front {
		spmat.FetchColumns(m, front, q)
		rows, _ := m.Column(int(j))
		for _, alone := range [2]bool{true, false} {
			for _, i := range rows {
				if !listed[i] && alone == (byRow.Start[i+1]-byRow.Start[i] == 1) {
					listed[i] = true
					order = append(order, i)
				}
			}
		}
	}
	return append(order, spmat.Where(listed, false)...)
}

// Front returns the columns of m, whose transpose is byRow, so that nearly each
// shares a row with an earlier one: as they are, or else breadth first.
func Front(m, byRow *backend.Matrix) []int32 {
	if isSweep(m, byRow) {
		return spmat.Range(m.Cols)
	}
	_, order := spmat.BreadthFirst(m, byRow)
	return order
}

// isSweep reports whether few columns of m are seeds, which share no row with an earlier one.
func isSweep(m, byRow *backend.Matrix) bool {
	seeds := 0
	for j := range m.Cols {
		rows, _ := m.Column(j)
		seed := len(rows) > 0
		for _, i := range rows {
			seed = seed && int(byRow.Index[byRow.Start[i]]) == j
		}
		if seed {
			seeds++
		}
		if float64(seeds-1) > maxSeeds*float64(m.Cols) {
			return false
		}
	}
	return true
}
