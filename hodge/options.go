package hodge

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/solve/lsq"
)

// DefaultTolerance is the relative residual to which solves are carried.
const DefaultTolerance = 1e-11

// ErrConvergence reports an iteration that did not reach its tolerance.
var ErrConvergence = lsq.ErrConvergence

var (
	errNoComplex = errors.New("complex is nil")
	errOverflow  = errors.New("the Laplacian overflows")
)

// Options tune the sparse methods. The zero value is ready to use.
type Options struct {
	// Backend multiplies by the boundaries, and solves the linear systems if it
	// is a [backend.Solver]. The package's own code does whatever is left, or
	// all if Backend is nil. Every product and solution is checked.
	Backend backend.Backend

	// Tolerance is the relative residual to reach. Zero is DefaultTolerance.
	Tolerance float64

	// Seed picks the starting vectors of searches for eigenvectors, and so
	// one of the bases of each eigenspace.
	Seed uint64

	// RankTolerance is the singular value, relative to the size of a cell's
	// maps, below which a direction of a boundary counts as harmonic. It does
	// for a decomposition what the tolerance of package morse does for Betti
	// numbers, and likewise leaves integer boundaries alone. With zero, every
	// direction that rounding can tell from the kernel counts in full.
	RankTolerance float64
}

// settle fills in the defaults for work in the given degree.
func (o Options) settle(degree int) (Options, error) {
	if degree < 0 {
		return o, fmt.Errorf("degree is %d", degree)
	}
	if !(0 <= o.Tolerance && o.Tolerance < 1) {
		return o, fmt.Errorf("tolerance is %v, but must lie between 0 and 1", o.Tolerance)
	}
	if !(0 <= o.RankTolerance && o.RankTolerance < 1) {
		return o, fmt.Errorf("rank tolerance is %v, but must lie between 0 and 1", o.RankTolerance)
	}
	o.Tolerance = cmp.Or(o.Tolerance, DefaultTolerance)
	return o, nil
}
