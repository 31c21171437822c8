package scene

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A noun has a singular and a plural.
type noun struct{ one, many string }

// shapeNouns name the cells of a degree by their number of faces. No number of
// faces stands for any.
var shapeNouns = map[[2]int]noun{
	{0, 0}: {"vertex", "vertices"},
	{1, 0}: {"edge", "edges"},
	{2, 0}: {"face", "faces"},
	{2, 3}: {"triangle", "triangles"},
	{2, 4}: {"quadrilateral", "quadrilaterals"},
	{3, 0}: {"solid", "solids"},
	{3, 4}: {"tetrahedron", "tetrahedra"},
}

func nounOf(c *chain.Complex, n int) noun {
	d, faces := c.Boundary(n), 0
	if c.IsScalar() && d.Cols > 0 && len(d.Index) == d.Cols*spmat.LongestColumn(d) {
		faces = spmat.LongestColumn(d)
	}
	other := noun{fmt.Sprintf("%d-cell", n), fmt.Sprintf("%d-cells", n)}
	return cmp.Or(shapeNouns[[2]int{n, faces}], shapeNouns[[2]int{n, 0}], other)
}

// Cells returns what the cells of degree n are called, such as "triangles".
func Cells(c *chain.Complex, n int) string { return nounOf(c, n).many }

// Count returns their number with that name, such as "1,200 triangles".
func Count(c *chain.Complex, n int) string {
	if c.Cells(n) == 1 {
		return "1 " + nounOf(c, n).one
	}
	return Grouped(c.Cells(n)) + " " + Cells(c, n)
}

// Grouped returns a count with commas between its thousands.
func Grouped(count int) string {
	digits := strconv.Itoa(count)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
