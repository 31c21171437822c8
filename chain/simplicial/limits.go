package simplicial

import (
	"errors"
	"fmt"
	"math"
)

// MaxFacet is the largest number of vertices in a simplex.
const MaxFacet = 20

// ErrTooLarge reports a complex that is over the package's limits.
var ErrTooLarge = errors.New("complex is too large")

// A FacetError reports a facet that cannot be used.
type FacetError struct {
	Facet int // position in the input, from 0
	Err   error
}

func (e *FacetError) Error() string { return fmt.Sprintf("facet %d: %v", e.Facet, e.Err) }

// Unwrap returns the cause.
func (e *FacetError) Unwrap() error { return e.Err }

// A budget counts boundary entries against the limit.
type budget struct{ limit, spent int64 }

// newBudget returns the budget for an input of that many vertex numbers.
func newBudget(input int) budget { return budget{limit: 1<<25 + 64*int64(input)} }

// spend accounts for more simplices of the given number of vertices.
func (b *budget) spend(simplices, width int) error {
	entries := int64(simplices) * int64(width)
	b.spent += entries
	if b.spent > b.limit || entries >= math.MaxInt32 {
		return fmt.Errorf("%w: its boundaries pass the limit of %d entries in degree %d", ErrTooLarge, min(b.limit, math.MaxInt32), width-1)
	}
	return nil
}
