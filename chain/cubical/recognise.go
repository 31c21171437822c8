package cubical

import (
	"slices"

	"github.com/morsel/morsel/chain"
)

// IsGrid reports whether c has the vertices of a grid of that shape, with the
// first one joined to its neighbours along each axis, and as many edges.
func IsGrid(c *chain.Complex, shape []int) bool {
	if c == nil {
		return false
	}
	shapes := c.Degree(1).Shapes
	if shapes == nil || slices.Contains(shape, 0) {
		return false
	}
	var want, got []int32
	stride, edges := 1, 0
	for _, n := range slices.Backward(shape) {
		if n > 1 {
			want = append(want, int32(stride))
		}
		stride, edges = stride*n, edges+c.Cells(0)/n*(n-1)
	}
	if stride != c.Cells(0) || edges != c.Cells(1) {
		return false
	}
	for e := range edges {
		ends := shapes.Cell(e)
		if ends[0] == 0 {
			got = append(got, ends[1])
		}
	}
	slices.Sort(got)
	return slices.Equal(got, want)
}
