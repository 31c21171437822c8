package cloud

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// vertexKeys are the names of a column that tells a row's vertex.
var vertexKeys = []string{"node", "nodeid", "vertex", "v0", "cell", "id", "name"}

// ReadPlaces returns the place of each vertex of c, from the rows of a table or
// of an array.
func ReadPlaces(ctx context.Context, data []byte, c *chain.Complex) ([][3]float64, error) {
	if npy.Sniff(data) {
		names, rows, err := readArray(ctx, data, nil)
		if err != nil {
			return nil, err
		}
		return inOrder(rows, len(names), c)
	}
	// TNTP ends each row with a semicolon.
	t, err := table.Open(regexp.MustCompile(`(?m)[ \t]*;[ \t]*(\r?)$`).ReplaceAll(data, []byte("$1")), IsHeader)
	if err != nil {
		return nil, err
	}
	cols, key := axisColumns(t.Keys()), []int(nil)
	switch {
	case t.Width == 0:
		return nil, errors.New("lists no points")
	case cols != nil:
		cols = append(cols, table.Find(t.Keys(), "z")...)
		for _, name := range slices.Backward(vertexKeys) {
			found := table.Find(t.Keys(), name)
			if found != nil {
				key = found
			}
		}
	case t.Header != nil:
		return nil, textio.Errorf(t.HeaderLine, "the header names no columns x,y or lon,lat")
	default:
		cols = t.Values(nil)
		if _, err := unnamed(len(cols)); err != nil {
			return nil, err
		}
	}
	if err := t.Unique(slices.Concat(key, cols)); err != nil {
		return nil, err
	}
	selection, err := t.Select(nil, cols)
	if err != nil {
		return nil, err
	}
	if key != nil {
		return byKey(ctx, selection, key[0], c)
	}
	_, rows, err := selection.All(ctx)
	if err != nil {
		return nil, err
	}
	return inOrder(rows, len(cols), c)
}

func inOrder(rows []float64, width int, c *chain.Complex) ([][3]float64, error) {
	if len(rows) != width*c.Cells(0) {
		return nil, fmt.Errorf("has %d points for %d vertices, and no column named node to tell which is which", len(rows)/width, c.Cells(0))
	}
	i := slices.IndexFunc(rows, func(v float64) bool { return v-v != 0 })
	if i >= 0 {
		return nil, fmt.Errorf("point %d is not finite", i/width)
	}
	points := make([][3]float64, c.Cells(0))
	for i := range points {
		copy(points[i][:width], rows[i*width:])
	}
	return points, nil
}

// byKey passes over the rows of nodes that c does not have.
func byKey(ctx context.Context, selection *table.Selection, key int, c *chain.Complex) ([][3]float64, error) {
	find := keys.NewNames(c.Degree(0).Names).Find
	if c.Degree(0).Names == nil {
		labels := keys.NewLabels(c)
		find = func(name []byte) int32 {
			label, err := textio.ParseInt(name)
			if err == nil {
				return labels.Find(label)
			}
			return -1
		}
	}
	points, lines := make([][3]float64, c.Cells(0)), make([]int, c.Cells(0))
	selection.Texts = true
	err := selection.Each(ctx, func(r *table.Rows) {
		switch v := find(r.Name(key)); {
		case v < 0:
		case lines[v] > 0:
			r.Failf("vertex %s is on line %d too", textio.Quote(r.Name(key)), lines[v])
		default:
			lines[v] = r.Line
			copy(points[v][:], r.Floats)
		}
	})
	if err != nil {
		return nil, err
	}
	v := slices.Index(lines, 0)
	if v >= 0 {
		return nil, fmt.Errorf("has no row for vertex %s", textio.Quote(c.CellName(0, v)))
	}
	return points, nil
}
