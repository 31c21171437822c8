package codec

import (
	"fmt"
	"slices"

	"github.com/morsel/morsel/chain"
)

// Keep names the part of a signal that is conserved.
type Keep int

const (
	// Cocycles keeps the gradient and harmonic parts: the error is a boundary.
	Cocycles Keep = iota

	// Cycles keeps the curl and harmonic parts: the error is the adjoint of the
	// boundary of something. For a flux through faces, that keeps the net flux
	// of each cell.
	Cycles

	// Balance keeps only ∂s, which for a flow on edges is the net flow at each
	// vertex. It needs no cells of a higher degree. On a dual complex it is the
	// ∂ of the primal one.
	Balance

	// Nothing only bounds the error of each value.
	Nothing
)

// String returns "cocycles", "cycles", "balance" or "nothing".
func (k Keep) String() string {
	if k < Cocycles || k > Nothing {
		return fmt.Sprintf("Keep(%d)", int(k))
	}
	return [...]string{"cocycles", "cycles", "balance", "nothing"}[k]
}

// Primal returns what keeping k on c keeps on [chain.Complex.Primal]. It is its own inverse.
func (k Keep) Primal(c *chain.Complex) Keep {
	if c.IsDual() && k <= Cycles {
		return Cocycles + Cycles - k
	}
	return k
}

// Options say what a [Coder] conserves. Decoding needs the same as encoding.
type Options struct {
	Keep Keep
	Conditions
}

// Conditions are what the boundary of a simulation asks, beyond the kept part.
// They list coordinates of the signal's degree, and go with Cocycles and Cycles.
// Fixed and Walls also go with Nothing.
type Conditions struct {
	// Fixed coordinates come back exactly.
	Fixed []int32

	// Walls change by no more than the kept error in all, and a zero stays zero.
	Walls []int32

	// Totals are disjoint groups, each of whose sums stays within the kept error.
	Totals [][]int32

	// Opposite are disjoint pairs that come back exactly opposite if they are so,
	// like the two halves of a periodic boundary.
	Opposite [][2]int32
}

// Check returns an error unless o suits a degree with so many coordinates.
func (o Options) Check(size int) error {
	switch {
	case o.Keep < Cocycles || o.Keep > Nothing:
		return fmt.Errorf("unknown part to keep: %d", int(o.Keep))
	case o.Keep >= Balance && len(o.Totals)+len(o.Opposite) > 0, o.Keep == Balance && len(o.still()) > 0:
		return fmt.Errorf("these conditions do not go with keeping %v", o.Keep)
	}
	if err := checkDistinct("fixed, a wall or opposite", size, append(o.still(), o.paired()...)); err != nil {
		return err
	}
	return checkDistinct("in a total", size, slices.Concat(o.Totals...))
}

// still returns the coordinates that take no part in the coarse coding.
func (c Conditions) still() []int32 { return slices.Concat(c.Fixed, c.Walls) }

// paired returns the members of the opposite pairs, one pair after another.
func (c Conditions) paired() (members []int32) {
	for _, pair := range c.Opposite {
		members = append(members, pair[:]...)
	}
	return members
}

func checkDistinct(role string, size int, coordinates []int32) error {
	seen := make([]bool, size)
	for _, i := range coordinates {
		if i < 0 || int(i) >= size {
			return fmt.Errorf("coordinate %d is %s, but there are only %d", i, role, size)
		}
		if seen[i] {
			return fmt.Errorf("coordinate %d is %s twice", i, role)
		}
		seen[i] = true
	}
	return nil
}
