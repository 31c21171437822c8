package hodge

import (
	"context"
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
)

// collapse stands in for [complement.reduce] on a disc or a sphere, at half the
// cost. It reports whether the ranks of the two spans leave no harmonic part.
func (c *complement) collapse() bool {
	d := c.other.problem.Matrix
	pairs := freePairs(d)
	if len(pairs)+len(freePairs(c.solved.problem.Matrix)) != d.Rows {
		return false
	}
	order := mem.Make[int32](len(pairs))
	for n, p := range pairs {
		order[n] = p.Upper
	}
	columns := spmat.Columns(d, order)
	c.substitute = func(_ context.Context, y []float64, k int) ([]float64, error) {
		potential := mem.Make[float64](d.Cols * k)
		for n, p := range pairs {
			rows, values := columns.Column(n)
			pivot := values[slices.Index(rows, p.Lower)]
			for j := range k { // no later column has this row, so its value decides
				v := y[int(p.Lower)*k+j] / pivot
				potential[int(p.Upper)*k+j] = v
				for q, i := range rows {
					y[int(i)*k+j] -= values[q] * v
				}
			}
		}
		return potential, nil
	}
	return true
}

// freePairs returns the pivots of a triangular block of d, whose rank is at least
// their number. Where no row is free, as on a closed surface, it leaves out a column.
func freePairs(d *backend.Matrix) []backend.Pair {
	live := mem.Filled(d.Cols, true)
	live[0] = slices.Contains(spmat.RowCounts(d), 1)
	return spmat.Peel(d, mem.Filled(d.Rows, true), live, nil)
}
