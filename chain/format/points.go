package format

import (
	"context"
	"io"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/cloud"
)

// ReadPoints returns a place for each vertex of c, from a TNTP node file, a
// NumPy array or a table with the columns x,y and perhaps z. A column such as
// node or id tells each row's vertex, and rows for others are passed over.
// Without one, the rows are in cell order. The path "-" reads stdin, or
// [os.Stdin] if that is nil.
func ReadPoints(ctx context.Context, path string, c *chain.Complex, stdin io.Reader) ([][3]float64, error) {
	return Options{Stdin: stdin}.ReadPoints(ctx, path, c)
}

// ReadPoints is the function of that name, with the Stdin, Encoding and Sheet of opt.
func (opt Options) ReadPoints(ctx context.Context, path string, c *chain.Complex) ([][3]float64, error) {
	if c == nil {
		return nil, errNoComplex
	}
	file, err := opt.load(ctx, path)
	if err != nil {
		return nil, err
	}
	points, err := cloud.ReadPlaces(ctx, file.data, c)
	if err != nil {
		return nil, in(path, explain(err, Reader{}, file.name, file.data))
	}
	return points, nil
}
