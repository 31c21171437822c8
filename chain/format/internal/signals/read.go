// Package signals reads and writes tables of values on the cells of a complex.
package signals

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// A Request says what to take from a table.
type Request struct {
	Complex *chain.Complex
	Degree  *int     // nil to infer it
	Columns []string // nil for all

	// Weights asks for one column of positive values that have no orientation.
	Weights bool

	// Unoriented asks for values that keep their sign whatever the order of their keys.
	Unoriented bool

	// Listing is how the complex's file lists its cells, and Order says whether
	// values without keys follow it.
	Listing Listing
	Order   Order
}

// Read returns the signal in a keyed or a bare table, and warnings.
func Read(ctx context.Context, data []byte, q Request) (*chain.Signal, []string, error) {
	t, err := table.Open(data, func(names []string) bool { return keyColumns(names) != nil })
	if err != nil {
		return nil, nil, err
	}
	keyCols := keyColumns(t.Keys())
	if keyCols == nil {
		err = t.AllowSingle()
	} else {
		err = t.Unique(keyCols)
	}
	if err != nil {
		return nil, nil, err
	}
	cols, names, err := q.valueColumns(t, keyCols)
	if err != nil {
		return nil, nil, err
	}
	s := &chain.Signal{Width: len(cols)}
	if t.Header != nil {
		s.Names = names
	}
	if keyCols == nil {
		err = q.readBare(ctx, s, t, cols)
	} else {
		err = q.readKeyed(ctx, s, t, keyCols, cols)
	}
	return s, t.Warnings, err
}

// keyColumns returns the columns that tell a row's cell, or nil if there are none.
func keyColumns(names []string) []int {
	if cols := table.Find(names, "cell", "coordinate"); cols != nil {
		return cols
	}
	if cols := table.VertexColumns(names); len(cols) == 1 {
		return append(cols, table.Find(names, "coordinate")...)
	} else if cols != nil {
		return cols
	}
	return table.Find(names, "cell")
}

func (q Request) valueColumns(t *table.Table, keyCols []int) (cols []int, names []string, err error) {
	warnings := len(t.Warnings)
	cols = t.Values(keyCols)
	skipped := len(t.Warnings) > warnings
	for _, j := range cols {
		names = append(names, t.Name(j))
	}
	wanted := q.Columns
	if q.Weights && wanted == nil && len(cols) > 1 && slices.Contains(t.Keys(), "weight") {
		wanted = []string{"weight"}
	}
	switch {
	case t.Width == 0:
		return nil, nil, errors.New("file is empty")
	case len(cols) == 0:
		return nil, nil, errors.New("no column holds values")
	case wanted != nil:
		t.Warnings = t.Warnings[:warnings]
		chosen, err := table.Choose("column", names, wanted)
		if err != nil {
			return nil, nil, err
		}
		cols, names = pick(cols, chosen), pick(names, chosen)
	case skipped && keyCols == nil && q.Complex.Degree(0).Names != nil:
		return nil, nil, errors.New("a column holds words, but no header calls it a key; name the keys v0,v1,... or choose the columns of values")
	}
	if q.Weights && len(cols) > 1 {
		return nil, nil, fmt.Errorf("weights take one column, not %s", table.List(names))
	}
	return cols, names, nil
}

func pick[T any](all []T, chosen []int) []T {
	picked := make([]T, len(chosen))
	for i, j := range chosen {
		picked[i] = all[j]
	}
	return picked
}

// Choose returns the wanted vectors of s, or all of them if wanted is nil.
func Choose(s *chain.Signal, wanted []string) (*chain.Signal, error) {
	if wanted == nil {
		return s, nil
	}
	names := s.Names
	for j := len(names); j < s.Width; j++ {
		names = append(names, strconv.Itoa(j+1))
	}
	chosen, err := table.Choose("column", names, wanted)
	if err != nil {
		return nil, err
	}
	out := &chain.Signal{Degree: s.Degree, Width: len(chosen)}
	if s.Names != nil {
		out.Names = pick(names, chosen)
	}
	for row := range slices.Chunk(s.Values, s.Width) {
		for _, j := range chosen {
			out.Values = append(out.Values, row[j])
		}
	}
	return out, nil
}

// DegreeOf returns the degree of a signal that has a number of rows.
func (q Request) DegreeOf(ctx context.Context, rows int) (int, error) {
	c := q.Complex
	var sizes, fitting []string
	degree := 0
	for n := range c.Dim() + 1 {
		size, err := q.rowsOf(ctx, n)
		switch {
		case err != nil:
			return 0, err
		case q.Degree != nil && *q.Degree == n && size != rows:
			return 0, fmt.Errorf("has %d rows of values, but degree %d needs %d", rows, n, size)
		}
		sizes = append(sizes, strconv.Itoa(size))
		if size == rows {
			degree, fitting = n, append(fitting, strconv.Itoa(n))
		}
	}
	switch {
	case q.Degree != nil && *q.Degree <= c.Dim():
		return *q.Degree, nil
	case len(fitting) > 1:
		return 0, fmt.Errorf("its %d rows fit degrees %s; give the degree", rows, strings.Join(fitting, " and "))
	case len(fitting) == 0 && (rows > 0 || c.Dim() >= 0):
		return 0, fmt.Errorf("has %d rows of values, but the degrees of the complex need [%s]", rows, strings.Join(sizes, ", "))
	}
	return degree, nil
}

func (q Request) readBare(ctx context.Context, s *chain.Signal, t *table.Table, cols []int) error {
	selection, err := t.Select(nil, cols)
	if err != nil {
		return err
	}
	selection.Positive = q.Weights
	if _, s.Values, err = selection.All(ctx); err != nil {
		return err
	}
	if s.Degree, err = q.DegreeOf(ctx, len(s.Values)/s.Width); err != nil {
		if t.Header != nil {
			return fmt.Errorf("%w (line %d is taken as a header without keys)", err, t.HeaderLine)
		}
		return err
	}
	if rows := len(s.Values) / s.Width; q.Degree == nil {
		for n, most := 0, t.MostRows(); n <= q.Complex.Dim(); n++ {
			if size := q.Complex.Size(n); rows < size && size <= most {
				return fmt.Errorf("its %d rows fit degree %d, but blank or skipped lines may be values of degree %d; give the degree", rows, s.Degree, n)
			} else if size == rows+1 && len(t.Header) == 1 && strings.ContainsAny(t.Header[0], "0123456789") {
				t.Warnf("%s is taken as a header, which makes the degree %d; as a value it would make it %d", textio.Quote(t.Header[0]), s.Degree, n)
			}
		}
	}
	switch {
	case q.Columns != nil || !startsWithKeys(q.Complex, s):
	case s.Degree == 0:
		t.Warnf("the first column is read as a signal; if it holds the vertices, name it v0")
	default:
		return fmt.Errorf("the first %d columns hold the vertices of cells; name them v0,v1,... in a header, or choose the columns of values", s.Degree+1)
	}
	warnings, err := q.Arrange(ctx, s)
	t.Warnings = append(t.Warnings, warnings...)
	return err
}

// startsWithKeys reports whether the first rows of a bare table all start with
// the labels of different cells, which means that it lacks its header.
func startsWithKeys(c *chain.Complex, s *chain.Signal) bool {
	rows, width := min(len(s.Values)/s.Width, keys.Batch), s.Degree+1
	if s.Width <= width || rows < 2 {
		return false
	}
	var vertices []int32
	labels := keys.NewLabels(c)
	for i := range rows {
		for _, v := range s.Values[i*s.Width:][:width] {
			if v != float64(int64(v)) {
				return false
			}
			vertices = append(vertices, labels.Find(int64(v)))
		}
	}
	simplices := keys.NewSimplices(c, s.Degree)
	if simplices == nil {
		return false
	}
	matches := simplices.Find(nil, vertices)
	slices.Sort(matches)
	return matches[rows-1] != keys.None && len(slices.Compact(matches)) == rows
}
