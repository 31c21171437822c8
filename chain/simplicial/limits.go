package simplicial

import (
	"fmt"

	"github.com/morsel/morsel/chain/internal/limit"
)

// MaxFacet is the largest number of vertices in a simplex.
const MaxFacet = 20

// ErrTooLarge reports a complex that is over the package's limits.
// All builders share it.
var ErrTooLarge = limit.ErrTooLarge

// A FacetError reports a facet that cannot be used.
type FacetError struct {
	Facet int // position in the input, from 0
	Err   error
}

func (e *FacetError) Error() string { return fmt.Sprintf("facet %d: %v", e.Facet, e.Err) }

// Unwrap returns the cause.
func (e *FacetError) Unwrap() error { return e.Err }
