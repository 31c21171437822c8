package signals

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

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
	_, s.Values, err = selection.All(ctx)
	if err != nil {
		return err
	}
	t.WarnOfIndex(ctx)
	q.trimMargin(ctx, s, t)
	s.Degree, err = q.DegreeOf(ctx, len(s.Values)/s.Width)
	if err != nil {
		if t.Header != nil {
			return fmt.Errorf("%w (line %d is taken as a header without keys)", err, t.HeaderLine)
		}
		return err
	}
	rows := len(s.Values) / s.Width
	if q.Degree == nil {
		for n, most := 0, t.MostRows(); n <= q.Complex.Dim(); n++ {
			size := q.Complex.Size(n)
			if rows < size && size <= most {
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

// trimMargin drops a first row that numbers the columns or a last row of totals,
// if only then the rows fit a degree. If they fit either way, it warns.
func (q Request) trimMargin(ctx context.Context, s *chain.Signal, t *table.Table) {
	const fewestForTotals = 6 // with fewer rows, as in 1, 2, 3, a sum may be chance
	rows := len(s.Values) / s.Width
	if _, err := q.DegreeOf(ctx, rows-1); err != nil || rows == 0 {
		return
	}
	_, err := q.DegreeOf(ctx, rows)
	fits := err == nil
	switch {
	case t.MayHaveHeader() && fits:
		t.WarnOfHeader()
	case t.MayHaveHeader():
		s.Values = s.Values[s.Width:]
		t.Warnf("the first row is taken as a header that numbers the columns")
	case rows < fewestForTotals || !table.EndsInSum(s.Values, s.Width):
	case fits:
		t.Warnf("the last row is read as values, though it is the sum of the others; if it holds totals, give the degree")
	default:
		s.Values = s.Values[:len(s.Values)-s.Width]
		t.Warnf("skipped the last row as a row of totals")
	}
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
