package signals

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
)

// Transfer returns the signal s, which lies on the complex from, on the same
// cells of the complex of q.
func Transfer(ctx context.Context, s *chain.Signal, from *chain.Complex, q Request) (*chain.Signal, error) {
	n, to := s.Degree, q.Complex
	if from.Size(n) != to.Size(n) {
		return nil, fmt.Errorf("has values on %d cells of degree %d, but the complex has %d", from.Size(n), n, to.Size(n))
	}
	if isSameCells(from, to, n) {
		return s, nil
	}

	// A keyed table already knows how to match cells in any order and orientation.
	if !hasNames(from) && from.Cells(0) == to.Cells(0) {
		var err error
		from, err = withNamesOf(from, to)
		if err != nil {
			return nil, err
		}
	}
	var text bytes.Buffer
	if !HasKeys(from, n) {
		return nil, fmt.Errorf("its %d-cells are not those of the complex", n)
	}
	if err := Write(ctx, &text, from, s, nil, ',', false); err != nil {
		return nil, err
	}
	moved, _, err := Read(ctx, text.Bytes(), Request{Complex: to, Degree: &n, Weights: q.Weights, Unoriented: q.Unoriented, Order: CellOrder})
	at, ok := errors.AsType[*textio.Error](err)
	if ok {
		err = at.Err // its line is in no file of the user's
	}
	return moved, err
}

func hasNames(c *chain.Complex) bool { return c.Vertices().Labels != nil || c.Degree(0).Names != nil }

// withNamesOf returns c with the vertices called as in model.
func withNamesOf(c, model *chain.Complex) (*chain.Complex, error) {
	degrees := make([]chain.Degree, c.Dim()+1)
	for n := range degrees {
		degrees[n] = c.Degree(n)
		if n == 0 {
			degrees[n].Names = model.Degree(0).Names
		}
	}
	return chain.Assemble(degrees, model.Vertices())
}

// isSameCells reports whether degree n of a has the cells of b, in the same
// order and orientation. Vertices without names stand for those in their places.
func isSameCells(a, b *chain.Complex, n int) bool {
	if hasNames(a) && (!slices.Equal(a.Vertices().Labels, b.Vertices().Labels) || !slices.Equal(a.Degree(0).Names, b.Degree(0).Names)) {
		return false
	}
	for d := 1; d <= n; d++ {
		x, y := a.Boundary(d), b.Boundary(d)
		if !slices.Equal(x.Start, y.Start) || !slices.Equal(x.Index, y.Index) || !slices.Equal(x.Value, y.Value) {
			return false
		}
	}
	return true
}
