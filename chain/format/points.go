package format

import (
	"context"
	"io"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/cloud"
	"github.com/morsel/morsel/internal/files/textio"
)

// ReadPoints returns a place for each vertex of c, from a TNTP node file, a
// NumPy array or a table with the columns x,y and perhaps z. A column such as
// node or id tells each row's vertex, and rows for others are passed over.
// Without one, the rows are in cell order. The path "-" reads stdin, or
// [os.Stdin] if that is nil.
func ReadPoints(ctx context.Context, path string, c *chain.Complex, stdin io.Reader) ([][3]float64, error) {
	if c == nil {
		return nil, errNoComplex
	}
	data, err := textio.ReadFile(ctx, path, stdin)
	if err != nil {
		return nil, err
	}
	points, err := cloud.ReadPlaces(ctx, data, c)
	return points, in(path, err)
}
