// Package verify measures the guarantees of package morse on your own data:
// that maps form a deformation retract, and that a compressed signal keeps what
// it should. [Case.Run] measures all of them, and [Failed] judges the result.
//
// # What a pass means
//
// Each [Check] is an equation whose two sides are computed apart. Products with
// boundaries and inner products come from the complex itself, never from a
// backend. The identities of a retract and the shape of a lift are checked by
// such products alone, so they hold whatever solver made the maps.
//
// The Hodge parts, in the checks "kept" and "bound", come from package hodge and
// use no backend. That is another system than the one that the lift solves, but
// it is the same least-squares code, and so no second opinion on that code.
//
// A residual is relative to the size of what went into it, the gain of the maps
// included: where Ψ multiplies some values by 10⁹, it does so with their rounding
// errors. A change to the kept part and the loss are relative to the signal.
package verify

import "slices"

// Threshold is a residual that rounding does not reach on a sound problem.
const Threshold = 1e-8

// A Check is the measurement of one guarantee.
type Check struct {
	// Name is a short key. Those of a retract are "complex", "inverse", "psi",
	// "phi" and "homotopy". A [Case] adds "lift", "orthogonal" or "sparsity",
	// "values", "kept", "max-loss" and "bound".
	Name string `json:"name"`

	// Claim states the guarantee in words.
	Claim string `json:"claim"`

	// Residual is relative, and zero in exact arithmetic. It is always finite.
	Residual float64 `json:"residual"`

	// Skipped says why the guarantee was not measured, if it was not.
	Skipped string `json:"skipped,omitempty"`
}

// Failed returns the checks whose residual is over a threshold, such as [Threshold].
func Failed(checks []Check, threshold float64) []Check {
	return slices.DeleteFunc(slices.Clone(checks), func(c Check) bool { return c.Residual <= threshold })
}
