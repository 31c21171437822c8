// Package cloud reads tables of points in the plane as alpha complexes.
package cloud

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/alpha"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

var axes = [][]string{{"x", "y"}, {"lon", "lat"}, {"lng", "lat"}, {"long", "lat"}, {"longitude", "latitude"}, {"easting", "northing"}}

func axisColumns(keys []string) []int {
	for _, names := range axes {
		cols := table.Find(keys, names...)
		if cols != nil {
			return cols
		}
	}
	return nil
}

// IsHeader reports whether the keys of a header name two coordinates.
func IsHeader(keys []string) bool { return axisColumns(keys) != nil }

// Read returns the alpha complex, as by [alpha.New], of the rows of a table or
// of an array. The named columns of numbers besides the coordinates are fields.
func Read(ctx context.Context, data []byte, radius float64) (*parsed.File, error) {
	read := readTable
	if npy.Sniff(data) {
		read = readArray
	}
	f := new(parsed.File)
	names, rows, err := read(ctx, data, f)
	if err != nil {
		return nil, err
	}
	width := len(names)
	if len(rows) == 0 {
		return nil, errors.New("lists no points")
	}
	points := make([][2]float64, len(rows)/width)
	for i := range points {
		points[i] = [2]float64(rows[i*width:])
	}
	for j := 2; j < width; j++ {
		values := make([]float64, len(points))
		for i := range values {
			values[i] = rows[i*width+j]
		}
		if table.Key(names[j]) != "z" {
			s := &chain.Signal{Width: 1, Values: values, Names: names[j : j+1]}
			f.Fields = append(f.Fields, parsed.Field{Name: names[j], Signal: s})
		} else if slices.Min(values) != slices.Max(values) {
			return nil, errors.New("the points differ in their third coordinate, and only planar ones are supported; to make it a signal, give it a name other than z in a header")
		}
	}
	f.Complex, err = alpha.New(ctx, points, radius)
	return f, err
}

// unnamed returns the names of columns that have no header.
func unnamed(width int) ([]string, error) {
	if width != 2 && width != 3 {
		return nil, fmt.Errorf("has %d columns, and no header names two of them x,y", width)
	}
	return []string{"x", "y", "z"}[:width], nil
}

func readArray(ctx context.Context, data []byte, _ *parsed.File) (names []string, rows []float64, err error) {
	a, err := npy.LoadOne(ctx, data)
	if err != nil {
		return nil, nil, err
	}
	if len(a.Shape) != 2 {
		return nil, nil, fmt.Errorf("an array of shape %v does not have a row for each point", a.Shape)
	}
	names, err = unnamed(a.Shape[1])
	return names, a.Values(), err
}

func readTable(ctx context.Context, data []byte, f *parsed.File) (names []string, rows []float64, err error) {
	t, err := table.Open(data, IsHeader)
	if err != nil {
		return nil, nil, err
	}
	cols := axisColumns(t.Keys())
	if err := t.Unique(cols); err != nil {
		return nil, nil, err
	}
	named := cols != nil
	cols = append(cols, t.Values(cols)...)
	for _, j := range cols {
		names = append(names, t.Name(j))
	}
	if !named {
		if t.Header != nil && len(cols) > 1 {
			t.Warnf("columns %s and %s are taken as x and y", textio.Quote(names[0]), textio.Quote(names[1]))
		}
		names, err = unnamed(len(cols))
		if err != nil {
			return nil, nil, err
		}
	}
	t.WarnOfHeader()
	t.SkipTotals(ctx, nil, cols, nil)
	selection, err := t.Select(nil, cols)
	if err != nil {
		return nil, nil, err
	}
	selection.Optional = len(cols) - 2
	_, rows, err = selection.All(ctx)
	f.Warnings, f.Gaps = t.Warnings, selection.Gaps(rows)
	return names, rows, err
}
