package signals

import (
	"context"
	"io"
	"slices"
	"strconv"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// Name returns the name of vector j of s, and makes one up if it has none.
func Name(s *chain.Signal, j int) string {
	switch {
	case s.Names != nil && table.IsWritable(s.Names[j]):
		return s.Names[j]
	case s.Width == 1:
		return "value"
	}
	return "value" + strconv.Itoa(j+1)
}

// Write writes a header and then a row for each coordinate, with the keys first
// if the cells have any. Unless plain is set, names are guarded against spreadsheets.
// The keys of a cell whose sign is negative are turned round; signs may be nil.
func Write(ctx context.Context, w io.Writer, c *chain.Complex, s *chain.Signal, signs []float64, sep byte, plain bool) error {
	appendName, appendColumn := table.AppendName, table.AppendColumn
	if plain {
		appendName, appendColumn = table.AppendField, table.AppendField
	}
	keyNames, appendKeys := keysOf(c, s.Degree, signs, sep, appendName)
	var header []byte
	for _, name := range keyNames {
		header = append(append(header, name...), sep)
	}
	for j := range s.Width {
		header = append(appendColumn(header, Name(s, j)), sep)
	}
	header[len(header)-1] = '\n'
	if _, err := w.Write(header); err != nil {
		return err
	}
	return textio.WriteRows(ctx, w, c.Size(s.Degree), func(dst []byte, i int) []byte {
		dst = appendKeys(dst, i)
		for _, v := range s.Values[i*s.Width : (i+1)*s.Width] {
			dst = append(textio.AppendFloat(dst, v), sep)
		}
		dst[len(dst)-1] = '\n'
		return dst
	})
}

// HasKeys reports whether a table of degree n has keys.
func HasKeys(c *chain.Complex, n int) bool {
	columns, _ := keysOf(c, n, nil, ',', table.AppendName)
	return columns != nil
}

// keysOf returns the names of the key columns of degree n, and a function that
// appends the keys of a coordinate, each followed by sep.
func keysOf(c *chain.Complex, n int, signs []float64, sep byte, appendName func([]byte, string) []byte) ([]string, func(dst []byte, i int) []byte) {
	d, names, labels := c.Degree(n), c.Degree(0).Names, c.Vertices().Labels
	if n <= max(c.Dim(), 0) && keys.NewSimplices(c, n) != nil && keys.NewNames(names) != nil {
		columns := make([]string, n+1)
		for i := range columns {
			columns[i] = "v" + strconv.Itoa(i)
		}
		return columns, func(dst []byte, cell int) []byte {
			vertices := []int32{int32(cell)}
			if n > 0 {
				vertices = d.Shapes.Cell(cell)
			}
			if n > 0 && signs != nil && signs[cell] < 0 {
				vertices = slices.Clone(vertices)
				slices.Reverse(vertices[n-1:])
			}
			for _, v := range vertices {
				switch {
				case names != nil:
					dst = appendName(dst, names[v])
				case labels != nil:
					dst = strconv.AppendInt(dst, labels[v], 10)
				default:
					dst = strconv.AppendInt(dst, int64(v), 10)
				}
				dst = append(dst, sep)
			}
			return dst
		}
	}
	if d.Names != nil && keys.NewNames(d.Names) != nil {
		return []string{"cell", "coordinate"}, func(dst []byte, i int) []byte {
			cell := d.Layout.Cell(i)
			dst = append(appendName(dst, d.Names[cell]), sep)
			return append(strconv.AppendInt(dst, int64(i-d.Layout.Start(cell)), 10), sep)
		}
	}
	return nil, func(dst []byte, _ int) []byte { return dst }
}
