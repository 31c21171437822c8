package chain

import (
	"fmt"
	"math"

	"github.com/morsel/morsel/internal/linalg/spmat"
)

// squareTolerance bounds an entry of ∂∂ relative to the terms that it sums.
const squareTolerance = 1e-9

// A SquareError reports two cells, two degrees apart, between which ∂∂ is not zero.
type SquareError struct {
	Degree       int // of the upper cell
	Upper, Lower int // positions in cell order
	Value        float64

	// Relative is the size of Value against the largest term between the two
	// cells, and so the least tolerance that allows it. It is +Inf for integers.
	Relative float64

	upperName, lowerName string
}

func (e *SquareError) Error() string {
	return fmt.Sprintf("∂∂ is not zero: it is %g from %d-cell %s to %d-cell %s",
		e.Value, e.Degree, e.upperName, e.Degree-2, e.lowerName)
}

// Tolerance returns one that would allow the error, or 0 if that is too large to
// be put down to rounding. It is a power of ten with two digits to spare, since the
// errors of many entries add up in an elimination.
func (e *SquareError) Tolerance() float64 {
	const mostRounding = 1e-2 // entries of three digits, or saved as float16, stay below it
	if !(e.Relative <= mostRounding) {
		return 0
	}
	return math.Pow10(min(int(math.Ceil(math.Log10(e.Relative)))+2, -1))
}

// Check verifies that the boundaries are well formed and that ∂∂ = 0. Sums of
// integers must vanish exactly. Other sums must vanish to a relative 1e-9 of
// the largest term between the same two cells, so scale does not matter.
func (c *Complex) Check() error { return c.CheckWithin(squareTolerance) }

// CheckWithin is [Complex.Check] with a wider tolerance than 1e-9, for entries
// that were rounded. A [*SquareError] is that of the largest Relative.
func (c *Complex) CheckWithin(tolerance float64) error {
	for n := range c.degrees {
		if err := c.Boundary(n).Validate(); err != nil {
			return fmt.Errorf("boundary %d: %w", n, err)
		}
	}
	var worst SquareError
	for n := 2; n <= c.Dim(); n++ {
		c.findWorstSquare(n, &worst)
	}
	if worst.Relative <= max(tolerance, squareTolerance) {
		return nil
	}
	worst.upperName, worst.lowerName = c.CellName(worst.Degree, worst.Upper), c.CellName(worst.Degree-2, worst.Lower)
	return &worst
}

// findWorstSquare replaces worst with any entry of ∂∂ from degree n that is worse.
func (c *Complex) findWorstSquare(n int, worst *SquareError) {
	upper, lower := c.Boundary(n), c.Boundary(n-1)
	tops, bottoms := c.Layout(n), c.Layout(n-2)
	exact := spmat.IsInteger(upper) && spmat.IsInteger(lower)
	sum := spmat.NewAccumulator(lower.Rows)
	largest := make([]float64, bottoms.Cells())
	var left []spmat.Triplet
	var touched []int
	for cell := range tops.Cells() {
		left, touched = left[:0], touched[:0]
		for j := tops.Start(cell); j < tops.Start(cell+1); j++ {
			middle, factors := upper.Column(j)
			for q, l := range middle {
				rows, values := lower.Column(int(l))
				for p, i := range rows {
					term, b := factors[q]*values[p], bottoms.Cell(int(i))
					sum.Add(i, term)
					largest[b] = max(largest[b], math.Abs(term))
					touched = append(touched, b)
				}
			}
			sum.Drain(func(i int32, v float64) { left = append(left, spmat.Triplet{Row: i, Value: v}) })
		}
		for _, t := range left {
			b := bottoms.Cell(int(t.Row))
			relative := math.Abs(t.Value) / largest[b]
			if exact && largest[b] < 0x1p45 || math.IsNaN(relative) {
				relative = math.Inf(1)
			}
			if relative > worst.Relative {
				*worst = SquareError{Degree: n, Upper: cell, Lower: b, Value: t.Value, Relative: relative}
			}
		}
		for _, b := range touched {
			largest[b] = 0
		}
	}
}
