package chain

import (
	"slices"

	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Dual returns the cochain complex of c, written as a chain complex: its degree
// Dim − n has the cells and the inner product of degree n of c, and its boundary
// is the coboundary δ = ∂ᵀ.
//
// Work on c holds ∂ fixed, and the inner products shape its adjoint. Work on the
// dual holds δ fixed instead, as finite elements and HodgeRank do. The dual has
// no shapes or places of its own. Its dual is c again, at no cost.
func (c *Complex) Dual() *Complex {
	if c.primal != nil {
		return c.primal
	}
	dual := &Complex{degrees: make([]Degree, len(c.degrees)), primal: c}
	for n, d := range c.degrees {
		dual.degrees[c.Dim()-n] = Degree{Layout: d.Layout, Boundary: spmat.Transpose(c.Boundary(n + 1)), Inner: d.Inner, Names: d.Names}
	}
	return dual
}

// IsDual reports whether c is the [Complex.Dual] of a complex that is not one itself.
func (c *Complex) IsDual() bool { return c != nil && c.primal != nil }

// Primal returns the complex of which c is the dual, or else c.
func (c *Complex) Primal() *Complex {
	if c.IsDual() {
		return c.primal
	}
	return c
}

// PrimalDegree returns the degree that the cells of degree n have in
// [Complex.Primal]. It is its own inverse.
func (c *Complex) PrimalDegree(n int) int {
	if c.IsDual() {
		return c.Dim() - n
	}
	return n
}

// PrimalSignal returns s with the degree that [Complex.PrimalDegree] gives, and
// the same storage. It too is its own inverse, so it also takes a cochain on
// the primal complex to the dual.
func (c *Complex) PrimalSignal(s *Signal) *Signal {
	moved := *s
	moved.Degree = c.PrimalDegree(s.Degree)
	return &moved
}

// dualWithInner is WithInner for a dual. It changes the primal complex alike.
func (c *Complex) dualWithInner(n int, w *InnerProduct) (*Complex, error) {
	primal, err := c.primal.WithInner(c.PrimalDegree(n), w)
	if err != nil {
		return nil, err
	}
	dual := &Complex{degrees: slices.Clone(c.degrees), primal: primal}
	dual.degrees[n].Inner = w
	return dual, nil
}
