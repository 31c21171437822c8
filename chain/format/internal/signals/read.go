// Package signals reads and writes tables of values on the cells of a complex.
package signals

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/morsel/morsel/chain"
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

	// Signs, if not nil, is as package format documents it.
	Signs func(signs []float64, ofField bool)

	// Listing is how the complex's file lists its cells, and Order says whether
	// values without keys follow it.
	Listing Listing
	Order   Order
}

// Read returns the signal in a keyed or a bare table, and warnings.
func Read(ctx context.Context, data []byte, q Request) (*chain.Signal, []string, error) {
	t, err := table.Open(data, func(names []string) bool { return q.keyColumns(names) != nil })
	if err != nil {
		return nil, nil, err
	}
	keyCols := q.keyColumns(t.Keys())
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
	t.SkipTotals(ctx, keyCols, cols, q.mayBeKey)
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
func (q Request) keyColumns(names []string) []int {
	if q.Listing.Details != nil && q.Listing.Ends != nil && table.Find(names, q.Listing.Ends...) != nil {
		return table.Find(names, q.Listing.Ends...)
	}
	cols := table.Find(names, "cell", "coordinate")
	if cols != nil {
		return cols
	}
	cols = table.VertexColumns(names)
	if len(cols) == 1 {
		return append(cols, table.Find(names, "coordinate")...)
	} else if cols != nil {
		return cols
	}
	return table.Find(names, "cell")
}

// mayBeKey reports whether a field is an integer or the name of a cell.
func (q Request) mayBeKey(field []byte) bool {
	name := string(table.ParseName(field))
	for n := range q.Complex.Dim() + 1 {
		if slices.Contains(q.Complex.Degree(n).Names, name) {
			return true
		}
	}
	_, err := textio.ParseInt(field)
	return err == nil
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
