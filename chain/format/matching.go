package format

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

// A Pair is a row of a matching file.
type Pair struct {
	Degree       int // of the upper cell
	Upper, Lower int // positions in cell order, from 0

	// Split marks a pair of single coordinates of a sheaf's cells, in which
	// case Upper and Lower count coordinates.
	Split bool

	Line int // where it was read
}

func pairColumns(keys []string) []int { return table.Find(keys, "degree", "upper", "lower") }

// ReadMatching returns the rows of a table with the header degree,upper,lower,
// or with those three columns and no header. A further column split may hold 0
// or 1. It does not check the rows against a complex.
//
// The path "-" reads stdin, or [os.Stdin] if that is nil.
func ReadMatching(ctx context.Context, path string, stdin io.Reader) ([]Pair, error) {
	data, err := textio.ReadFile(ctx, path, stdin)
	if err != nil {
		return nil, err
	}
	pairs, err := parseMatching(ctx, data)
	return pairs, in(path, err)
}

func parseMatching(ctx context.Context, data []byte) ([]Pair, error) {
	t, err := table.Open(data, func(keys []string) bool { return pairColumns(keys) != nil })
	if err != nil {
		return nil, err
	}
	cols := pairColumns(t.Keys())
	switch {
	case t.Width == 0:
		return nil, errors.New("file is empty")
	case cols == nil && t.Header == nil && t.Width == 3 && t.Warnings == nil:
		cols = []int{0, 1, 2}
	case cols == nil:
		return nil, textio.Errorf(t.HeaderLine, "a matching needs the header degree,upper,lower")
	}
	cols = append(cols, table.Find(t.Keys(), "split")...)
	if err := t.Unique(cols); err != nil {
		return nil, err
	}
	selection, err := t.Select(cols, nil)
	if err != nil {
		return nil, err
	}
	pairs := []Pair{}
	err = selection.Each(ctx, func(r *table.Rows) {
		switch degree, upper, lower := r.Ints[0], r.Ints[1], r.Ints[2]; {
		case degree < 1 || degree > math.MaxInt32:
			r.Failf("an upper cell cannot have degree %d", degree)
		case min(upper, lower) < 0 || max(upper, lower) > math.MaxInt32:
			r.Failf("%d and %d are not both positions of cells, which count from 0", upper, lower)
		case len(cols) > 3 && r.Ints[3] != 0 && r.Ints[3] != 1:
			r.Failf("split is %d, not 0 or 1", r.Ints[3])
		default:
			pairs = append(pairs, Pair{int(degree), int(upper), int(lower), len(cols) > 3 && r.Ints[3] == 1, r.Line})
		}
	})
	if err != nil {
		return nil, err
	}
	return pairs, nil
}

// WriteMatching writes pairs as [ReadMatching] reads them, with the column
// split only if some pair needs it.
func WriteMatching(ctx context.Context, w io.Writer, pairs []Pair) error {
	header, whole := "degree,upper,lower\n", "\n"
	if slices.ContainsFunc(pairs, func(p Pair) bool { return p.Split }) {
		header, whole = "degree,upper,lower,split\n", ",0\n"
	}
	if _, err := io.WriteString(w, header); err != nil {
		return err
	}
	return textio.WriteRows(ctx, w, len(pairs), func(dst []byte, i int) []byte {
		dst = append(strconv.AppendInt(dst, int64(pairs[i].Degree), 10), ',')
		dst = append(strconv.AppendInt(dst, int64(pairs[i].Upper), 10), ',')
		dst = strconv.AppendInt(dst, int64(pairs[i].Lower), 10)
		if pairs[i].Split {
			return append(dst, ",1\n"...)
		}
		return append(dst, whole...)
	})
}
