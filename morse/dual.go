package morse

import (
	"slices"

	"github.com/morsel/morsel/chain"
)

// Primal returns the name that the part k of a signal on c has on
// [chain.Complex.Primal]: the cycles of a dual complex are cocycles, and its
// cocycles are cycles. It is its own inverse.
func (k Keep) Primal(c *chain.Complex) Keep {
	switch {
	case c.IsDual() && k == Cocycles:
		return Cycles
	case c.IsDual() && k == Cycles:
		return Cocycles
	}
	return k
}

// Primal returns the pair of the same cells of [chain.Complex.Primal]. The upper
// cell of a pair on a dual complex is the lower one there. It is its own inverse.
func (p Pair) Primal(c *chain.Complex) Pair {
	if !c.IsDual() {
		return p
	}
	return Pair{Degree: c.PrimalDegree(p.Degree - 1), Upper: p.Lower, Lower: p.Upper, Split: p.Split}
}

// PrimalSizes is [Retraction.Sizes] by the degrees of [chain.Complex.Primal].
func (r *Retraction) PrimalSizes() []int {
	sizes := slices.Clone(r.Sizes())
	if r != nil && r.complex.IsDual() {
		slices.Reverse(sizes)
	}
	return sizes
}

// PrimalMatching is [Retraction.Matching] on [chain.Complex.Primal].
func (r *Retraction) PrimalMatching() Matching {
	if r == nil {
		return nil
	}
	return r.matching.Primal(r.complex)
}

// Primal applies [Pair.Primal] to each pair. Unless c is a dual, it returns m.
func (m Matching) Primal(c *chain.Complex) Matching {
	if !c.IsDual() {
		return m
	}
	primal := make(Matching, len(m))
	for i, p := range m {
		primal[i] = p.Primal(c)
	}
	return primal
}
