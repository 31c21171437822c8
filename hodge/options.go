package hodge

import (
	"cmp"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/lsq"
)

// DefaultTolerance is the relative residual to which solves are carried.
const DefaultTolerance = 1e-11

// ErrConvergence reports an iteration that did not reach its tolerance.
var ErrConvergence = lsq.ErrConvergence

// Options tune the sparse methods. The zero value is ready to use.
type Options struct {
	// Backend, if not nil, must be able to hold the boundaries, and checks
	// each decomposition with its own products.
	Backend backend.Backend

	// Tolerance is the relative residual to reach. Zero is DefaultTolerance.
	Tolerance float64

	// Seed picks the starting vectors of searches for eigenvectors, and so
	// one of the bases of each eigenspace.
	Seed uint64
}

// settle fills in the defaults for work in the given degree.
func (o Options) settle(degree int) (Options, error) {
	if degree < 0 {
		return o, fmt.Errorf("degree is %d", degree)
	}
	if !(0 <= o.Tolerance && o.Tolerance < 1) {
		return o, fmt.Errorf("tolerance is %v, but must lie between 0 and 1", o.Tolerance)
	}
	o.Tolerance = cmp.Or(o.Tolerance, DefaultTolerance)
	return o, nil
}
