package sweep

import (
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

const (
	// maxReductions bounds the subtractions that one law may take.
	maxReductions = 24

	// negligible is the relative size below which a difference is rounding residue.
	negligible = 0x1p-30
)

type column struct {
	rows   []int32
	values []float64
}

func (c column) lastRow() int32     { return c.rows[len(c.rows)-1] }
func (c column) lastValue() float64 { return c.values[len(c.values)-1] }

// steadiness is the size of the last entry relative to the largest.
func (c column) steadiness() float64 {
	var largest float64
	for _, v := range c.values {
		largest = max(largest, math.Abs(v))
	}
	return math.Abs(c.lastValue()) / largest
}

// eliminate returns c less the multiple of pivot that cancels the last row of both.
func (c column) eliminate(pivot column) (rest column) {
	factor := c.lastValue() / pivot.lastValue()
	size := len(c.rows) + len(pivot.rows) - 2
	rest = column{make([]int32, 0, size), make([]float64, 0, size)}
	for p, q := 0, 0; p < len(c.rows)-1 || q < len(pivot.rows)-1; {
		row := min(c.rows[p], pivot.rows[q])
		var own, other float64
		if c.rows[p] == row {
			own = c.values[p]
			p++
		}
		if pivot.rows[q] == row {
			other = float64(factor * pivot.values[q])
			q++
		}
		if math.Abs(own-other) > negligible*math.Abs(own) {
			rest.rows = append(rest.rows, row)
			rest.values = append(rest.values, own-other)
		}
	}
	return rest
}

// Echelon returns combinations of the columns of laws that end in different
// rows, in the order of those rows, and the column that each started from.
//
// This is the column reduction of persistent homology with partial pivoting.
// A decoder repeats it, so it gives the same bits on every architecture.
func Echelon(laws *backend.Matrix) (reduced *backend.Matrix, origin []int32) {
	ending := mem.Filled(laws.Rows, int32(-1)) // the column that ends in each row
	changed := map[int32]column{}
	current := func(j int32) column {
		if c, ok := changed[j]; ok {
			return c
		}
		rows, values := laws.Column(int(j))
		return column{rows, values}
	}
	for j := range int32(laws.Cols) {
		spmat.FetchAhead(ending, laws, int(j))
		rows, values := laws.Column(int(j))
		c := column{rows, values}
		for step := 0; step <= maxReductions && len(c.rows) > 0; step++ {
			holder := ending[c.lastRow()]
			if holder < 0 {
				ending[c.lastRow()] = j
				if step > 0 {
					changed[j] = c
				}
				break
			}
			pivot := current(holder)
			if len(c.rows)+len(pivot.rows) > maxEntries {
				break
			}
			if c.steadiness() > 2*pivot.steadiness() {
				ending[c.lastRow()], changed[j] = j, c
				j, c, pivot = holder, pivot, c
			}
			c = c.eliminate(pivot)
		}
	}
	entries := len(laws.Index)
	for _, c := range changed {
		entries += len(c.rows)
	}
	b := spmat.NewBuilder(laws.Rows, entries)
	origin = slices.DeleteFunc(ending, func(j int32) bool { return j < 0 })
	for q, j := range origin {
		spmat.FetchColumns(laws, origin, q)
		c := current(j)
		for p, row := range c.rows {
			b.Add(row, c.values[p])
		}
		b.End()
	}
	return b.Matrix(), origin
}
