package signals

import (
	"context"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
)

// An Order says which cells the rows of a table without keys belong to.
type Order int

// The orders, as package format documents them.
const (
	DefaultOrder Order = iota
	CellOrder
	FileOrder
)

// A Listing is how a file lists the cells of its complex. The zero value lists none.
type Listing struct{ *parsed.Details }

// cells returns the cells of degree n as they are listed, or nil unless all are.
// Vertices are never listed in another order than their own.
func (l Listing) cells(ctx context.Context, c *chain.Complex, n int) ([]keys.Match, error) {
	if l.Details == nil || l.Listing == nil || n == 0 {
		return nil, nil
	}
	listed, err := l.Listing(ctx, n)
	if err != nil || len(listed) < c.Size(n) {
		return nil, err
	}
	seen := make([]bool, c.Size(n))
	for _, m := range listed {
		if m.Cell() >= len(seen) {
			return nil, nil
		}
		seen[m.Cell()] = true
	}
	if slices.Contains(seen, false) {
		return nil, nil
	}
	return listed, nil
}

// Turned returns the cells of degree n in the order in which to write a field whose
// numbers have the given signs: as they are listed, if each is once. A cell of a placed
// surface or volume also keeps the listed orientation, since its number is no flow.
func (l Listing) Turned(ctx context.Context, c *chain.Complex, n int, signs []float64) ([]keys.Match, error) {
	listed, err := l.cells(ctx, c, n)
	isListed := len(listed) == len(signs)
	if err != nil || isListed && n >= 2 && c.Cells(n+1) == 0 && c.Vertices().Points != nil {
		return listed, err
	}
	turned := make([]keys.Match, len(signs))
	for i := range turned {
		cell := i
		if isListed {
			cell = listed[i].Cell()
		}
		turned[i] = keys.NewMatch(int32(cell))
		if signs[cell] < 0 {
			turned[i] = turned[i].Reversed()
		}
	}
	return turned, nil
}

// rowsOf returns the number of rows of a table of degree n without keys.
func (q Request) rowsOf(ctx context.Context, n int) (int, error) {
	if q.Order != FileOrder {
		return q.Complex.Size(n), nil
	}
	listed, err := q.Listing.cells(ctx, q.Complex, n)
	return max(len(listed), q.Complex.Size(n)), err
}

// Arrange puts the rows of s, which came without keys, in cell order.
func (q Request) Arrange(ctx context.Context, s *chain.Signal) (warnings []string, err error) {
	if q.Order == CellOrder || s.Degree == 0 {
		return nil, nil
	}
	listed, err := q.Listing.cells(ctx, q.Complex, s.Degree)
	switch {
	case err != nil:
		return nil, err
	case q.Order == FileOrder && listed == nil:
		return []string{fmt.Sprintf("the complex's file does not list all its %d-cells, so the rows are taken in cell order", s.Degree)}, nil
	case q.Order == FileOrder:
		return nil, q.fromListing(s, listed)
	}
	for i, m := range listed {
		if m.Cell() != i || m.Sign() < 0 && !q.Unoriented {
			return []string{fmt.Sprintf("rows without keys are taken in cell order, which is not the order and orientation of the %d-cells in the complex's file; "+
				"--order file follows that file, and --order cell confirms this reading", s.Degree)}, nil
		}
	}
	return nil, nil
}

// fromListing moves row i of s to the cell listed[i].
func (q Request) fromListing(s *chain.Signal, listed []keys.Match) error {
	size, w := q.Complex.Size(s.Degree), s.Width
	values, seen := make([]float64, size*w), make([]bool, size)
	for i, m := range listed {
		row := values[m.Cell()*w:][:w]
		for j, v := range s.Values[i*w:][:w] {
			if !q.Unoriented {
				v *= m.Sign()
			}
			switch {
			case !seen[m.Cell()], q.Listing.Links && !q.Unoriented:
				row[j] += v
			case row[j] != v:
				return fmt.Errorf("the complex's file lists %s twice, and its two rows differ", Describe(q.Complex, s.Degree, m.Cell()))
			}
		}
		seen[m.Cell()] = true
	}
	s.Values = values
	q.tellSigns(s.Degree, listed)
	return nil
}

// tellSigns reports how the rows of a table orient the cells of degree n, if they turn
// some faces or solids round. A value on an edge is a flow, whose sign is its direction.
func (q Request) tellSigns(n int, rows ...[]keys.Match) {
	if q.Signs == nil || q.Unoriented || n < 2 {
		return
	}
	signs := make([]float64, q.Complex.Size(n))
	for _, m := range slices.Concat(rows...) {
		signs[m.Cell()] = m.Sign()
	}
	if slices.Contains(signs, -1) {
		q.Signs(signs, false)
	}
}

// AsListed returns s with its rows in the order and orientation of the listing,
// if that has the cells of its degree.
func (l Listing) AsListed(ctx context.Context, c *chain.Complex, s *chain.Signal, unoriented bool) (*chain.Signal, error) {
	listed, err := l.cells(ctx, c, s.Degree)
	switch {
	case err != nil || listed == nil:
		return s, err
	case len(listed) > c.Size(s.Degree):
		return nil, fmt.Errorf("the complex's file has %d rows for %d cells of degree %d, so no values can be written in its order; write a table with keys, or give --order cell",
			len(listed), c.Size(s.Degree), s.Degree)
	}
	moved := *s
	moved.Values = make([]float64, 0, len(s.Values))
	for _, m := range listed {
		for _, v := range s.Values[m.Cell()*s.Width:][:s.Width] {
			if !unoriented && v != 0 { // no −0
				v *= m.Sign()
			}
			moved.Values = append(moved.Values, v)
		}
	}
	return &moved, nil
}
