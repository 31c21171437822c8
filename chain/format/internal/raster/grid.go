package raster

import (
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
)

// imageSize returns the width and height of the image whose grid c is. A path
// counts as one row.
func imageSize(c *chain.Complex) (width, height int, ok bool) {
	// The last edge at the first pixel leads to the pixel below it.
	width = c.Cells(0)
	shapes := c.Degree(1).Shapes
	if shapes != nil && shapes.Len() > 1 && shapes.Cell(1)[0] == 0 {
		width = int(shapes.Cell(1)[1])
	}
	if width == 0 {
		return 0, 0, false
	}
	height = c.Cells(0) / width
	return width, height, c.Cells(0) == 1 || cubical.IsGrid(c, []int{height, width})
}
