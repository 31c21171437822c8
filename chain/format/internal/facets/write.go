package facets

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Write lists the cells of c that are faces of no other, by rising degree.
func Write(ctx context.Context, w io.Writer, c *chain.Complex) error {
	for n := range c.Dim() + 1 {
		if keys.NewSimplices(c, n) == nil || n > 0 && len(c.Boundary(n).Index) != (n+1)*c.Cells(n) {
			return fmt.Errorf("a facet list cannot hold this complex: its %d-cells are not distinct simplices", n)
		}
	}
	labels := c.Vertices().Labels
	for n := range c.Dim() + 1 {
		cofaces, shapes := spmat.RowCounts(c.Boundary(n+1)), c.Degree(n).Shapes
		if !slices.Contains(cofaces, 0) {
			continue
		}
		err := textio.WriteRows(ctx, w, len(cofaces), func(dst []byte, cell int) []byte {
			if cofaces[cell] > 0 {
				return dst
			}
			vertices := []int32{int32(cell)}
			if n > 0 {
				vertices = shapes.Cell(cell)
			}
			for _, v := range vertices {
				label := int64(v)
				if labels != nil {
					label = labels[v]
				}
				dst = append(strconv.AppendInt(dst, label, 10), ' ')
			}
			dst[len(dst)-1] = '\n'
			return dst
		})
		if err != nil {
			return err
		}
	}
	return nil
}
